"""The basis of the space that vectors and matrices refer to. Only `Space` uses this package."""
