"""What a cutter leaves of a plate whose holes overlap each other or its rim."""

import numpy as np
import shapely

from platevem.arrays import joined
from platevem.geometry.drawings.nesting import Nest
from platevem.geometry.drawings.overshoots import crossing_near
from platevem.geometry.drawings.shapes import directed, lines_of, points_on
from platevem.geometry.outlines.drawing import Drawing
from platevem.geometry.primitives.search import close_pairs
from platevem.grouping import lowest_linked


def remaining_edges(nest: Nest, loops: list[int]) -> Drawing:
    """Those of the area inside the first loop and outside all others."""
    mended, tolerance = nest.mended, nest.mended.joined.tolerance
    edges = directed(mended.drawing, joined(mended.loops[loop] for loop in loops))
    owners = np.arange(len(loops)).repeat([len(mended.loops[loop]) for loop in loops])
    lines = lines_of(edges)
    pairs = shapely.STRtree(lines).query(lines, "intersects")
    pairs = pairs[:, owners[pairs[0]] < owners[pairs[1]]]
    guesses, which = shapely.get_coordinates(shapely.intersection(*lines[pairs]), return_index=True)
    found = [
        crossing_near(edges[pairs[:, k]], guess) for k, guess in zip(which, guesses, strict=True)
    ]
    points = np.r_[edges.starts, np.reshape(found, (-1, 2))]
    points = points[np.isfinite(points).all(axis=1)]
    points = points[np.unique(lowest_linked(len(points), *close_pairs(points, tolerance)))]

    cut, near, fractions = points_on(edges, points, tolerance)
    is_inner = np.minimum(fractions, 1 - fractions) * edges.lengths[cut] > tolerance
    numbered = Drawing(edges.points, edges.joints, edges.bends, np.arange(len(owners)))
    joints = len(edges.points) + near[is_inner]
    parts = numbered.cut(np.r_[edges.points, points], cut[is_inner], fractions[is_inner], joints)

    owners = owners[parts.sources]
    part, around = shapely.STRtree(nest.insides[loops]).query(
        shapely.points(parts.middles), "within"
    )
    is_kept = owners == 0
    is_kept[part[around == 0]] = True
    is_kept[part[(around > 0) & (around != owners[part])]] = False
    return Drawing(parts.points, parts.joints, parts.bends, edges.sources[parts.sources])[is_kept]
