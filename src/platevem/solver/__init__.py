"""Numbering, assembly and eigensolvers on one mesh."""
