"""A flat face of a mesh of solids as a 2D mesh, with all of the groups projected onto it."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, joined, next_in_row
from platevem.geometry.primitives.polygons import signed_areas
from platevem.geometry.primitives.search import nearest, points_in_balls, unpaired
from platevem.geometry.primitives.vectors import norm, step_onto
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets, reversed_rows
from platevem.geometry.solids.silhouette import Cut
from platevem.geometry.solids.slab import TWIST, Slab
from platevem.geometry.wording import lost_groups_note

BULGE = 0.15  # of an edge's length: how far the nodes of the same curve may lie from it


def whole_face(raw: RawMesh, slab: Slab, cuts: list[Cut]) -> float | None:
    """The height of a face that fills the outline, if there is one: that with most named nodes."""
    slack = sum(cut.facet_area + 4 * slab.tolerance * cut.polygon.length for cut in cuts)
    least = sum(cut.area for cut in cuts) - slack
    levels = [
        level
        for level, sign in ((slab.bottom, -1), (slab.top, 1))
        if sign * slab.shadows @ slab.face(level) >= least
        and not ((slab.slopes > TWIST) & (sign * slab.shadows > 0) & ~slab.face(level)).any()
    ]
    blocks = [block for blocks in raw.facet_groups.values() for block in blocks]
    named = joined([*raw.node_groups.values(), *raw.point_groups.values(), *blocks])
    heights = slab.points[named, 2]
    return min(levels, key=lambda level: (-(heights == level).sum(), abs(level)), default=None)


def face_mesh(raw: RawMesh, slab: Slab, level: float, others: Array, notes: list[str]) -> RawMesh:
    """Nodes keep their numbers, and cells get those of their solids.

    `others` are the nodes of other bodies, which leave the groups.
    """
    assert raw.cell_offsets is not None
    cells = Facets.of_cells(raw).take(np.unique(slab.skin.faces[slab.face(level)]))
    edges, sets, points = _groups(raw, _Projection(raw, slab, cells), others, notes)
    kept = np.unique(joined([cells.nodes, *sets.values(), *points.values()]))
    heights = slab.points[kept, 2]
    is_within = (slab.bottom <= heights) & (heights <= slab.top)
    moves = np.outer(np.where(is_within, level - heights, 0), slab.axes[2])
    numbers = np.arange(len(raw.cell_offsets) - 1) + 1
    return replace(
        raw,
        points=raw.points[kept] + moves,
        offsets=cells.offsets,
        vertices=np.searchsorted(kept, _turned_up(cells, slab)),
        cell_offsets=None,
        midnodes=None,
        facet_groups={name: [np.searchsorted(kept, rows)] for name, rows in edges.items()},
        node_groups={name: np.searchsorted(kept, nodes) for name, nodes in sets.items()},
        point_groups={name: np.searchsorted(kept, nodes) for name, nodes in points.items()},
        cell_groups={},
        node_numbers=kept + 1 if raw.node_numbers is None else raw.node_numbers[kept],
        cell_numbers=(numbers if raw.cell_numbers is None else raw.cell_numbers)[cells.cells],
    )


def _groups(
    raw: RawMesh, onto: "_Projection", others: Array, notes: list[str]
) -> tuple[dict[str, Array], ...]:
    """Of edges, of nodes and of single points. A group is kept whole or not at all."""
    kinds: tuple[dict[str, Array], ...] = {}, {}, {}
    lost = []
    for name in raw.group_names:
        blocks = [b[~np.isin(b, others).all(axis=1)] for b in raw.facet_groups.get(name, [])]
        flat = [block[onto.are_flat(block)] for block in blocks]
        in_sets = joined([*flat, np.array(raw.node_groups.get(name, []), dtype=int)])
        given = in_sets, raw.point_groups.get(name, [])
        found = [onto.nodes_under(np.setdiff1d(nodes, others).astype(int)) for nodes in given]
        found.insert(0, onto.edges_under([block[~onto.are_flat(block)] for block in blocks]))
        if any(each is None for each in found) or not any(map(np.size, found)):
            lost.append(name)
            continue
        for kind, members in zip(kinds, found, strict=True):
            if members is not None and len(members):
                kind[name] = members
    if lost:
        cause = ", which the cells of the plate's face do not follow"
        notes.append(lost_groups_note(lost, cause, "Give such a place by its coordinates."))
    return kinds


def _turned_up(cells: Facets, slab: Slab) -> Array:
    is_clockwise = signed_areas(cells.offsets, slab.points[cells.nodes, :2]) < 0
    return cells.nodes[reversed_rows(cells.offsets, is_clockwise)]


class _Projection:
    """Finds what lies under nodes and faces of the solids, also where they stand in no columns."""

    def __init__(self, raw: RawMesh, slab: Slab, cells: Facets) -> None:
        self._slab, self._flat, self._sites = slab, slab.points[:, :2], slab.skin.sites
        edges = Facets.of_polygons(cells.offsets, cells.nodes)
        self._rim = edges.nodes.reshape(-1, 2)[unpaired(edges.keys(self._sites))]
        self._nodes = np.unique(cells.nodes)
        self._walls = slab.skin[~slab.face(slab.bottom) & ~slab.face(slab.top)]
        self._edges = np.array([raw.vertices, raw.vertices[next_in_row(raw.offsets)]])
        self._reach = np.zeros(len(raw.points))  # each node's longest edge; 0 if it is no corner
        np.maximum.at(self._reach, raw.vertices, norm(np.subtract(*raw.points[self._edges])))

    def are_flat(self, faces: Array) -> Array:
        return np.ptp(self._slab.points[faces, 2], axis=1) <= 4 * self._slab.tolerance

    def edges_under(self, blocks: list[Array]) -> Array:
        """(edges, 2) of the face. Those inside it are taken too, where nodes stand in columns."""
        starts, ends = joined(blocks), joined(np.roll(block, 1, axis=1) for block in blocks)
        own = np.c_[starts, ends][np.isin(starts, self._nodes) & np.isin(ends, self._nodes)]
        on_rim = self._rim[self._are_on(self._flat[self._rim].mean(axis=1), starts, ends, 0.0)]
        return np.unique(np.sort(np.r_[own, on_rim]), axis=0)

    def nodes_under(self, nodes: Array) -> Array | None:
        """The face's nodes, and those of the given nodes that lie over none of them.

        None if the given nodes make a line or a patch that the face's nodes do not.
        """
        slab, is_used = self._slab, self._reach[nodes] > 0
        used, loose = nodes[is_used], nodes[~is_used]
        if not len(used):
            return loose
        # The second-order nodes between them add nothing.
        is_finite = np.isfinite(slab.points[loose]).all(axis=1)
        distances = nearest(slab.points[used], slab.points[loose[is_finite]])[0]
        loose = np.setdiff1d(loose, loose[is_finite][distances <= 0.6 * self._reach[used].max()])
        for level in (slab.bottom, slab.top):
            if np.isin(slab.skin.triangles[slab.face(level)], self._sites[used]).all():
                return joined([self._nodes, loose])

        distances = nearest(self._flat[used], self._flat[self._nodes])[0]
        starts, ends = self._walls.edges[:, np.isin(self._walls.edges, self._sites[used]).all(0)]
        rim = np.unique(self._rim)
        on_rim = rim[self._are_on(self._flat[rim], starts, ends, 1e-3)]
        found = np.union1d(self._nodes[distances <= 4 * slab.tolerance], on_rim)

        def are_nearest(targets: Array) -> Array:
            return np.isin(targets[nearest(self._flat[targets], self._flat[used])[1]], found)

        on_wall = np.isin(self._sites[used], self._walls.triangles)
        strays = used[~are_nearest(self._nodes) & ~(on_wall & are_nearest(rim))]
        if np.isin(self._edges[:, np.isin(self._edges, used).all(axis=0)], strays).any():
            return None
        return joined([found, strays, loose])

    def _are_on(self, points: Array, starts: Array, ends: Array, overshoot: float) -> Array:
        """Whether each point lies along one of these edges, as seen from above."""
        first, chords = self._flat[starts], self._flat[ends] - self._flat[starts]
        is_long = (lengths := norm(chords)) > 4 * self._slab.tolerance
        first, chords, lengths = first[is_long], chords[is_long], lengths[is_long]
        edge, point = points_in_balls(first + chords / 2, (0.5 + overshoot) * lengths, points)
        gaps = norm(step_onto(points[point], first[edge], (first + chords)[edge]))
        return np.isin(np.arange(len(points)), point[gaps <= BULGE * lengths[edge]])
