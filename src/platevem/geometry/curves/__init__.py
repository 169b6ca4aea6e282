"""Finds the lines and curves that the boundary of a mesh stands for."""
