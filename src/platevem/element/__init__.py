"""Local matrices from arrays of coordinates: NumPy only."""
