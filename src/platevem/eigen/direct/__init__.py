"""Eigenpairs by shift-and-invert Lanczos on sparse factors, with counts that show none missed."""
