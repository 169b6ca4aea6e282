"""A result for a test on the bench: its shapes at sensors, and as a universal file."""
