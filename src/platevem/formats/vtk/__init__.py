"""The formats of the Visualization Toolkit."""
