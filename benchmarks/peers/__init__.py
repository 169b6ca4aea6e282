"""Other solvers of the same problems. They need the `peers` extra."""
