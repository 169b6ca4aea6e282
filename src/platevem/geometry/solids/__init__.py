"""From a flat part that is drawn with its thickness to its shape in the plane.

The *skin* is the closed surface of the part, as triangles. The *slab* is the pair of parallel
planes in which most of the skin lies, and a *wall* is a triangle that stands across them. A *cut*
is one loop of a section between those planes; the cuts that bound the part as seen from above are
its *silhouette*. A *detail* is whatever else it has, such as a chamfer or a pocket.
"""
