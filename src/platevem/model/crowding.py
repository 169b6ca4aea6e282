"""Refuses more points, lines and regions than can be meshed, before any work is spent on them."""

import numpy as np

from platevem import limits
from platevem.arrays import Array, joined
from platevem.geometry.planar.edges import Edges
from platevem.geometry.primitives.vectors import cross
from platevem.limits import require_at_most
from platevem.mesh.polygons import PolygonMesh
from platevem.model.features import Line, Point
from platevem.model.places import Place

_CHORD_ANGLE = np.pi / 6  # arcs are followed this closely in the count of crossings
_PAIRS_AT_ONCE = 2**22  # the most pairs of chords that are tested together
_COUNTED = 10 * limits.MAX_CROSSINGS  # a larger count is not worth waiting for


def require_uncrowded(mesh: PolygonMesh, places: list[Place]) -> None:
    """Refuse places that exceed a limit on their number, length or crossings. Collective."""
    require_at_most(sum(len(place.points) for place in places), limits.MAX_POINTS, "points")
    posts = _nodes_met(mesh, [place for place in places if isinstance(place.feature, Point)], 1)
    require_at_most(posts, limits.MAX_POINT_NODES, "nodes with a post, spring or mass")

    segments = [segment for place in places for segment in place.segments]
    require_at_most(len(segments), limits.MAX_PART_EDGES, "edges of lines and regions")
    lines = [place for place in places if isinstance(place.feature, Line) and not place.condition]
    crossings = _nodes_met(mesh, lines, 4)
    if len(segments) ** 2 > limits.MAX_CROSSINGS:  # two arcs cross twice at most
        edges = Edges.of_segments(segments)
        # The part of an edge that lies off the plate is never meshed, so it is not counted.
        length = int(np.minimum(edges.lengths / mesh.extent, np.pi).sum())
        require_at_most(length, limits.MAX_PART_LENGTH, "times the plate's extent in lines")
        crossings += _crossings(*edges.sampled(_CHORD_ANGLE)[1:])
    more = "or more " * (crossings > _COUNTED)
    require_at_most(crossings, limits.MAX_CROSSINGS, f"{more}crossings of lines and regions")


def _nodes_met(mesh: PolygonMesh, places: list[Place], least: int) -> int:
    """Count the vertices at which the places cover at least so many cell corners. Collective."""
    if not places:
        return 0
    vertices, records = mesh.topology.vertices, np.unique(joined(p.members for p in places))
    counts = np.bincount(mesh.vertex_of_corner[records], minlength=len(vertices))
    is_met = vertices.combine(counts, np.add) >= least
    return int(mesh.comm.sum(np.count_nonzero(is_met & vertices.owned)))


def _crossings(starts: Array, ends: Array) -> int:
    """Count the pairs of chords that cross. The count stops soon after `_COUNTED`."""
    import shapely  # it is slow to import

    lines, chords = shapely.linestrings(np.stack([starts, ends], axis=1)), ends - starts
    tree, step, total = shapely.STRtree(lines), max(_PAIRS_AT_ONCE // len(lines), 1), 0

    def straddles(one: Array, other: Array) -> Array:
        """Whether the other chord's ends lie on both sides of the one, beyond round-off."""
        sides = [cross(chords[one], end[other] - starts[one]) for end in (starts, ends)]
        return sides[0] * sides[1] < -np.square(1e-9 * np.square(chords[one]).sum(axis=1))

    for start in range(0, len(lines), step):
        first, second = tree.query(lines[start : start + step])
        first += start
        first, second = first[first < second], second[first < second]
        total += np.count_nonzero(straddles(first, second) & straddles(second, first))
        if total > _COUNTED:
            break
    return int(total)
