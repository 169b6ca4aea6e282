"""Finds the lines and curves that the boundary of a mesh, and its groups inside, stand for.

As in a spline, a loop is divided at *knots* into *spans*. Each span is one line or one arc, and
covers one or more edges of the mesh. A knot is *gentle* if it turns little enough to lie within a
curve. A *run* is a sequence of consecutive spans, or of inner edges.
"""
