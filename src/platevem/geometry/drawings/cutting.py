"""What a cutter leaves of a plate whose holes overlap each other or its rim."""

from dataclasses import replace

import numpy as np
import shapely

from platevem.geometry.drawings.nesting import Nest
from platevem.geometry.drawings.shapes import crossings_of, fractions_at, lines_of
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.projection import points_on_edges
from platevem.geometry.primitives.search import clusters


def remaining_edges(nest: Nest, loops: list[int]) -> Edges:
    """Those of the area inside the first loop and outside all others."""
    mended, tolerance = nest.mended, nest.mended.joined.tolerance
    edges = mended.drawing.halves(mended.halves_of(loops))
    owners = np.arange(len(loops)).repeat([len(mended.loops[loop]) for loop in loops])
    lines = lines_of(edges)
    pairs = shapely.STRtree(lines).query(lines, "intersects")
    found = crossings_of(edges, lines, pairs[:, owners[pairs[0]] < owners[pairs[1]]])[0]
    points = np.r_[edges.starts, found[np.isfinite(found).all(axis=1)]]
    points = points[np.unique(clusters(points, tolerance))]

    cut, near = points_on_edges(edges, points, tolerance)
    fractions = fractions_at(edges[cut], points[near])
    is_inner = np.minimum(fractions, 1 - fractions) * edges.lengths[cut] > tolerance
    joints = len(edges.points) + near[is_inner]
    points = np.r_[edges.points, points]
    parts = edges.numbered().cut(points, cut[is_inner], fractions[is_inner], joints)

    owners = owners[parts.sources]
    middles = shapely.points(parts.middles)
    part, around = shapely.STRtree(nest.insides[loops]).query(middles, "within")
    is_kept = owners == 0
    is_kept[part[around == 0]] = True
    is_kept[part[(around > 0) & (around != owners[part])]] = False
    return replace(parts, sources=edges.sources[parts.sources])[is_kept]
