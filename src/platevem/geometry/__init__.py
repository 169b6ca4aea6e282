"""From a raw mesh or outline to a checked mesh, on one rank.

Each part imports only those before it: raw, wording, primitives, planar, repair, curves, repair2d,
repair3d, outlines, drawings, sketches, solids, voronoi, checked. Of repair2d, repair3d, outlines
and voronoi, none imports another.
"""
