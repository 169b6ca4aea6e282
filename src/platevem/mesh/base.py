"""What all distributed meshes have in common."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from platevem.arrays import Array, offsets_of, row_of_entry
from platevem.errors import InputError
from platevem.mesh.topology import Corners, Topology
from platevem.mesh.whole import Labels
from platevem.notes import Note, as_note
from platevem.parallel.comm import Comm
from platevem.parallel.morton import balanced_ranks
from platevem.parallel.sharing import Sharing


@dataclass(frozen=True)
class Placement:
    """The point p of a mesh lies at origin + p @ axes in its file. A flat one may be tilted."""

    origin: Array  # (3,)
    axes: Array  # (d, 3), orthonormal
    is_given: bool  # if not, the mesh's axes are the file's

    def to_file(self, points: Array) -> Array:
        return self.origin + points @ self.axes if self.is_given else points

    def from_file(self, points: Array) -> Array:
        """Points (n, 3), projected onto the plane of a flat mesh."""
        return (points - self.origin) @ self.axes.T

    def plane_from_file(self, normal: Array, offset: float) -> tuple[Array, float]:
        """The equation normal·x + offset = 0, rewritten for the points of the mesh."""
        return self.axes @ normal, offset + self.origin @ normal


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(ABC):
    """One rank's piece of a mesh. Meshes do not change: refinement returns a new one.

    Each cell carries all that describes it, in one record and one for each of its corners, so cells
    move between ranks and into files as plain rows. In order of rank they follow a
    space-filling curve, and that order does not depend on the number of ranks.
    """

    comm: Comm
    cells: Array
    corners: Array
    labels: Labels

    kind: ClassVar[str]  # its name in a result file
    dimension: ClassVar[int]
    refinable: ClassVar[bool] = True  # true of all meshes, and kept for programs that ask
    coarsenable: ClassVar[bool] = False  # whether it has a hierarchy of `coarsened` meshes

    @cached_property
    def topology(self) -> Topology:
        """Collective on first use."""
        return self._build_topology()

    @cached_property
    def offsets(self) -> Array:
        """(cells + 1,) into the corners."""
        return offsets_of(self.cells["count"])

    @cached_property
    def cell_of_corner(self) -> Array:
        return row_of_entry(self.offsets)

    @cached_property
    def vertex_of_corner(self) -> Array:
        return np.searchsorted(self.topology.vertices.keys, self.corners["vertex"])

    @property
    def zones(self) -> Array:
        """(cells,): the tag of the regions that each lies in. A solid has none."""
        return np.zeros(len(self.cells), dtype=int)

    def skeleton_facets(self) -> Array:
        """Those of the boundary, and in 2D of the lines and between zones. Collective."""
        return self.topology.boundary.facets

    @cached_property
    def in_gap(self) -> Array:
        """(cells,): whether each is thin, and spans a gap. Collective on first use."""
        return np.zeros(len(self.cells), dtype=bool)

    def has_own_orders(self) -> bool:
        """Whether a run has chosen an order for each cell. Collective."""
        return False

    def at_cusps(self) -> Array:
        """(corners,): whether the cell ends there in the tip of a cusp."""
        return np.zeros(len(self.corners), dtype=bool)

    @property
    def local_cell_count(self) -> int:
        return len(self.cells)

    @cached_property
    def cell_count(self) -> int:
        """Over all ranks. Collective on first use."""
        return int(self.comm.sum(len(self.cells)))

    @cached_property
    def bounds(self) -> Array:
        """(2, d): the lowest and highest coordinates of the vertices. Collective on first use."""
        return self.box_around(self.topology.points)

    def box_around(self, points: Array) -> Array:
        """(2, d): the lowest and highest coordinates among all ranks' points. Collective."""
        low, high = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)
        negated, high = self.comm.max(np.stack([-low, high]))
        return np.stack([-negated, high])

    @property
    def extent(self) -> float:
        return float(np.ptp(self.bounds, axis=0).max())

    def spans(self) -> Array:
        """(d,): the size along each axis, with the bulges of any arcs. Collective."""
        return np.ptp(self.bounds, axis=0)

    def cell_shapes(self) -> Array:
        """(3, cells): the measure, the diameter and the aspect ratio of this rank's cells."""
        table = np.empty((3, len(self.cells)))
        powers = np.array([self.dimension, 1, 0])[:, None]
        for batch in self.topology.batches:
            table[:, batch.cells] = batch.shape_sizes[:, batch.shape_of] * batch.scales**powers
        return table

    def measure(self) -> float:
        """The area or volume, which for flat facets is ∮ x·n / d. Collective."""
        boundary = self.topology.boundary
        firsts = boundary.offsets[:-1]
        points = self.topology.points[boundary.vertices[firsts]] - self.bounds[0]
        flux = boundary.measures @ (points * boundary.normals[firsts]).sum(axis=1)
        return float(self.comm.sum(flux)) / self.dimension

    def proportions(self) -> tuple[Array, float]:
        """The sides of a box that is as slender, and the typical stretch of a cell. Collective."""
        return np.ptp(self.bounds, axis=0), 1.0

    @property
    def placement(self) -> Placement:
        frame = np.array(self.labels.placement or np.eye(1 + self.dimension, 3, k=-1))
        return Placement(frame[0], frame[1:], self.labels.placement is not None)

    def bounds_in_file(self) -> Array:
        """`bounds` in the coordinates of the mesh's file. Collective."""
        return self.box_around(self.placement.to_file(self.topology.points))

    @property
    def groups(self) -> tuple[str, ...]:
        """The names of the parts of the boundary."""
        return tuple(self.labels.groups)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was repaired, taken as a curve or left unused when the mesh was read."""
        return tuple(map(as_note, self.labels.notes))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Reasons to doubt that the file was read as its owner meant it."""
        return self.labels.warnings

    def boundary_values(self, field: str) -> Array:
        """The "tag" or "hold" of each facet of `topology.boundary`."""
        return self.facet_records[field].reshape(-1)[self.topology.boundary.records]

    def with_boundary_values(self, field: str, values: Array, **changes: Any) -> Self:
        """The same mesh with a new "tag" or "hold" on each boundary facet."""
        records = self.topology.boundary.records
        mesh = replace(self, cells=self.cells.copy(), corners=self.corners.copy(), **changes)
        mesh.facet_records[field].flat[records] = values
        vars(mesh)["topology"] = self.topology
        return mesh

    def with_warnings(self, warnings: Iterable[str]) -> Self:
        """The same mesh, with these in place of its own."""
        mesh = copy.copy(self)
        vars(mesh)["labels"] = replace(self.labels, warnings=tuple(dict.fromkeys(warnings)))
        return mesh

    @abstractmethod
    def boundary_corners(self) -> Corners:
        """Collective."""

    @abstractmethod
    def levels_left(self) -> Array:
        """(cells,): how often each can still be split before its coordinates run out of digits."""

    def refined(self, marked: Array | None = None) -> Self:
        """Split the marked cells of this rank, or all, and rebalance. Collective.

        Neighbours are split too where they would be more than one level coarser.
        """
        with self.comm.shared_errors():
            if marked is None:
                marked = np.ones(len(self.cells), dtype=bool)
            marked = np.asarray(marked)
            if marked.shape != (len(self.cells),) or marked.dtype != bool:
                raise InputError(
                    f"marked must hold one boolean for each of this rank's {len(self.cells)} "
                    f"cells, not {marked.dtype} of shape {marked.shape}"
                )
        return self.split(marked)[0].rebalanced()

    def _with_coarser_neighbours(self, marked: Array, edges: Sharing, edge_of: Array) -> Array:
        """Mark more cells, until no two with a common edge will differ by more than one `level`."""
        levels, cell = self.cells["level"], self.cell_of_corner
        marked = marked.copy()
        added = marked
        while True:
            # A cell must be split too if a neighbour that is already finer is being split.
            active = np.flatnonzero(added[cell])
            finest = np.full(len(edges), -1)
            np.maximum.at(finest, edge_of[active], levels[cell[active]])
            edges.combine(finest, np.maximum)
            added = np.zeros_like(marked)
            added[cell[finest[edge_of] > levels[cell]]] = True
            added &= ~marked
            if not self.comm.any(added):
                return marked
            marked |= added

    def coarsened(self) -> Self | None:
        """The next coarser mesh of a hierarchy, if there is one. Collective."""
        return None

    def interpolates_to(self, finer: Self) -> bool:
        """Whether multigrid can interpolate from it to that mesh."""
        return False

    def rebalanced(self, pieces: int | None = None) -> Self:
        """Cut the curve again into pieces of equal work: one a rank, or fewer. Collective."""
        if self.comm.size == 1:
            return self
        work = np.maximum(self.cells["count"], 1).astype(np.int64)
        return self.moved(balanced_ranks(self.comm, work, pieces))

    def moved(self, ranks: Array) -> Self:
        """Send each cell to a rank; `ranks` must not fall. Collective."""
        ends = np.searchsorted(ranks, np.arange(self.comm.size + 1))
        cells = self.comm.exchange(self.cells, np.diff(ends))
        corners = self.comm.exchange(self.corners, np.diff(self.offsets[ends]))
        return replace(self, cells=cells, corners=corners)

    def __repr__(self) -> str:
        return f"<{self.dimension}D mesh, {len(self.cells)} cells on this rank>"

    @property
    def facet_records(self) -> Array:
        """The records that hold each facet's tag and hold."""
        return self.corners

    @abstractmethod
    def _build_topology(self) -> Topology: ...

    @abstractmethod
    def split(self, marked: Array) -> tuple[Self, Array]:
        """Refine without rebalancing. Also the parent of each new cell. Collective."""


def unit_points(mesh: Mesh, points: Array) -> Array:
    """Points of the mesh moved to the origin and scaled to unit extent."""
    return (points - mesh.bounds.mean(axis=0)) / mesh.extent
