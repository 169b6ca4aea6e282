"""What all distributed meshes have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.errors import InputError
from platevem.mesh.topology import Topology
from platevem.mesh.whole import Labels
from platevem.parallel.comm import Comm
from platevem.parallel.morton import balanced_ranks


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(ABC):
    """One rank's piece of a mesh. Meshes do not change: refinement returns a new one.

    Each cell carries all that describes it, in one record and `count` corner records, so cells
    move between ranks and into files as plain rows. In order of rank they follow a
    space-filling curve, and that order does not depend on the number of ranks.
    """

    comm: Comm
    cells: Array
    corners: Array
    labels: Labels

    dimension: ClassVar[int]
    refinable: ClassVar[bool] = True

    @cached_property
    def topology(self) -> Topology:
        """Collective on first use."""
        return self._build_topology()

    @cached_property
    def offsets(self) -> Array:
        """(cells + 1,) into the corners."""
        return offsets_of(self.cells["count"])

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
        points = self.topology.points
        low, high = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)
        return np.stack([self.comm.min(low), self.comm.max(high)])

    @property
    def extent(self) -> float:
        return float(np.ptp(self.bounds, axis=0).max())

    @property
    def groups(self) -> tuple[str, ...]:
        """The names of the parts of the boundary."""
        return tuple(self.labels.groups)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was repaired, taken as a curve or left unused when the mesh was read."""
        return self.labels.notes

    def boundary_values(self, field: str) -> Array:
        """The "tag" or "hold" of each facet of `topology.boundary`."""
        return self._facet_records()[field].reshape(-1)[self.topology.boundary.records]

    def with_boundary_values(self, field: str, values: Array, **changes: Any) -> Self:
        """The same mesh with a new "tag" or "hold" on each boundary facet."""
        records = self.topology.boundary.records
        mesh = replace(self, cells=self.cells.copy(), corners=self.corners.copy(), **changes)
        mesh._facet_records()[field].flat[records] = values
        vars(mesh)["topology"] = self.topology
        return mesh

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
        return self._split(marked).rebalanced()

    def rebalanced(self) -> Self:
        """Cut the curve again into pieces of equal work. Collective."""
        if self.comm.size == 1:
            return self
        work = np.maximum(self.cells["count"], 1).astype(np.int64)
        return self.moved(balanced_ranks(self.comm, work))

    def moved(self, ranks: Array) -> Self:
        """Send each cell to a rank; `ranks` must not fall. Collective."""
        ends = np.searchsorted(ranks, np.arange(self.comm.size + 1))
        cells = self.comm.exchange(self.cells, np.diff(ends))
        corners = self.comm.exchange(self.corners, np.diff(self.offsets[ends]))
        return replace(self, cells=cells, corners=corners)

    def __repr__(self) -> str:
        return f"<{self.dimension}D mesh, {len(self.cells)} cells on this rank>"

    def _facet_records(self) -> Array:
        return self.corners

    @abstractmethod
    def _build_topology(self) -> Topology: ...

    @abstractmethod
    def _split(self, marked: Array) -> Self: ...
