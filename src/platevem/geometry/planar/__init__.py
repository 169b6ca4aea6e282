"""Lines and circular arcs in the plane, for meshes, drawings, outlines and parts alike.

`arcs` has the formulas for one arc, `loops` closed chains of arcs, and `edges` any network of
them. Four questions are answered here and nowhere else: which edges go round each face (`faces`),
how often they wind round a point (`winding`), which edges a point lies on (`projection`), and where
two edges cross (`crossings`).
"""
