"""Groups of ranks that each hold a copy of the pencil, and how vectors get there and back."""

from typing import TypeVar

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.parallel.comm import Comm

T = TypeVar("T")

# So many vectors travel in one message, which keeps the buffers small.
_VECTORS_AT_ONCE = 32


class Groups:
    """Nearly equal groups of consecutive ranks. All methods are collective over all groups."""

    def __init__(self, world: Comm, count: int) -> None:
        self.world, self.count = world, count
        self._group_of_rank = np.arange(world.size) * count // world.size
        self.index = int(self._group_of_rank[world.rank])
        self.comm = Comm(world.mpi.Split(self.index, world.rank))

    def lay_out(self, world_rows: int, group_rows: int) -> None:
        """Record how many entries of a vector this rank holds, among all ranks and in its group."""
        in_world, in_group = self.world.stacked([world_rows, group_rows]).T
        world_ends = offsets_of(in_world)
        group_ends = offsets_of(in_group)[1:] - self._group_of_rank * world_ends[-1]
        rank = self.world.rank
        # Where each rank's rows begin and end within this rank's rows of the other layout.
        self._in_world = np.clip(
            [group_ends - in_group, group_ends] - world_ends[rank], 0, world_rows
        ).T
        first = group_ends[rank] - group_rows
        self._in_group = np.clip([world_ends[:-1], world_ends[1:]] - first, 0, group_rows).T

    def each(self, item: T) -> list[T]:
        """Return the item of each group's first rank."""
        items = self.world.allgather(item)
        return [items[rank] for rank in np.searchsorted(self._group_of_rank, range(self.count))]

    def to_groups(self, vectors: Array) -> Array:
        """Give all the vectors to each group."""
        pieces = zip(self._exchange(vectors, self._in_world), self._in_group, strict=True)
        return np.hstack([flat.reshape(len(vectors), end - start) for flat, (start, end) in pieces])

    def from_groups(self, vectors: Array) -> Array:
        """Return the vectors of one group after another, in the layout of all ranks."""
        counts = np.array(self.each(len(vectors)))
        firsts = offsets_of(counts)
        joined = np.empty((firsts[-1], self._in_world.max()))
        for done in range(0, counts.max(), _VECTORS_AT_ONCE):
            pieces = self._exchange(vectors[done : done + _VECTORS_AT_ONCE], self._in_group)
            for piece, group, (start, end) in zip(
                pieces, self._group_of_rank, self._in_world, strict=True
            ):
                rows = joined[firsts[group] : firsts[group + 1]]
                place = rows[done : done + _VECTORS_AT_ONCE, start:end]
                place[...] = piece.reshape(place.shape)
        return joined

    def close(self) -> None:
        self.comm.mpi.Free()

    def _exchange(self, vectors: Array, ranges: Array) -> list[Array]:
        """Send each rank its range of the vectors' entries, and return what each has sent here."""
        counts = len(vectors) * (ranges[:, 1] - ranges[:, 0])
        incoming = self.world.incoming(counts)
        flat = np.concatenate([vectors[:, start:end].ravel() for start, end in ranges])
        return np.split(self.world.exchange(flat, counts, incoming), offsets_of(incoming)[1:-1])
