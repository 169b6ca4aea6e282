"""From all that a drawing shows to the outline of one plate.

A *survey* is what was found in a drawing: `survey` chooses the layers, has the lines mended and
their loops traced, and sorts those into pieces. The *nest* is the tree of the loops inside each
other. A piece's outermost loop is its *rim*. An *aid* is a loop that is drawn only for the eye, and
a *ring* the closed polygon that stands for a loop in Shapely. Sheets and strokes are explained in
`outlines.sheet`.
"""
