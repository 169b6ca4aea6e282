"""From the lines and arcs of a drawing to a mesh of triangles.

`joining` makes loops of the segments, and `meshing` fills those. The *source* of an edge is the
segment that it is a part of, and later its tag. A *post* is a point inside the loops that must
become a vertex, and the *legs* of a corner are the two edges that meet there. `channels`, `cusps`,
`overlays`, `rosettes`, `sheet` and `simplifying` each explain their own words.
"""
