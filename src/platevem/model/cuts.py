"""What regions cover of each cell, on a mesh that does not follow them.

A region that only adds mass may be *cut*: it has a border in place of tags.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_complex, as_vectors
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.overlaps import Graphs, overlaps
from platevem.geometry.primitives.search import matches
from platevem.geometry.primitives.tolerances import round_off
from platevem.grouping import sums_by_label
from platevem.mesh.polygons import PolygonMesh
from platevem.model.parts import Border

_NOISE = 1e-14  # of the extent: no narrower strip can be told from round-off


@dataclass(frozen=True)
class Cuts:
    """Pairs of one of this rank's cells and a region that covers some of it."""

    cells: Array  # (pairs,)
    regions: Array  # (pairs,)
    areas: Array  # (pairs,) of what is covered
    is_whole: Array  # (pairs,): whether that is all of the cell
    origins: Array  # (pairs,) complex: a vertex of the cell
    graphs: Graphs  # round what is covered, from that origin. Their owners are the pairs


class Borders:
    """Those of some regions, which may overlap each other and reach off the plate."""

    def __init__(self, borders: Sequence[Border]) -> None:
        rows, self.count = np.reshape(list(chain.from_iterable(borders)), (-1, 5)), len(borders)
        regions = np.arange(self.count).repeat([len(border) for border in borders])
        joints = np.arange(2 * len(rows)).reshape(-1, 2)
        self.edges = Edges(rows[:, :4].reshape(-1, 2), joints, rows[:, 4], regions)

    @cached_property
    def graphs(self) -> Graphs:
        return Graphs.of(self.edges)

    def cuts(self, mesh: PolygonMesh) -> Cuts:
        """Collective."""
        noise = _NOISE * mesh.extent + round_off(mesh.bounds)
        rings, count = mesh.rings, mesh.local_cell_count
        joints = np.column_stack([np.arange(len(rings.cell)), rings.following])
        sides = Edges(as_vectors(rings.positions), joints, mesh.corners["bend"], rings.cell)
        around, origins = Graphs.of(sides), as_complex(mesh.corners["point"][mesh.offsets[:-1]])
        cells, near = self._near(around.moved(origins[around.owners]).owner_boxes(count))
        keys, pair_of = np.unique(cells * self.count + near.owners, return_inverse=True)
        near = replace(near.moved(-origins[cells]), owners=pair_of)
        cells, regions = np.divmod(keys, self.count)
        pairs, own = matches(cells, around.owners)
        graphs = overlaps(replace(around[own], owners=pairs), near, noise)
        areas = graphs.areas(len(keys))
        lengths = sums_by_label(graphs.owners, len(keys), np.abs(graphs.ends - graphs.starts))
        is_met = areas > noise * lengths
        is_whole = areas > (rings.areas - noise * rings.total(mesh.edge_lengths))[cells]
        graphs = graphs[is_met[graphs.owners]]
        graphs = replace(graphs, owners=(np.cumsum(is_met) - 1)[graphs.owners])
        cells, regions, areas, is_whole = (row[is_met] for row in (cells, regions, areas, is_whole))
        return Cuts(cells, regions, areas, is_whole, origins[cells], graphs)

    def _near(self, boxes: Array) -> tuple[Array, Graphs]:
        """Pairs of a box and a graph that passes through it, or under it in a region that may."""
        import shapely  # it is slow to import

        tops = self.graphs.owner_boxes(self.count)[3, self.graphs.owners]
        tree = shapely.STRtree(shapely.box(*self.graphs.boxes[:3], tops))
        rows, graphs = tree.query(shapely.box(*boxes))
        return rows, self.graphs[graphs]
