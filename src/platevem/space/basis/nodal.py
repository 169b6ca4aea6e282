"""The usual basis, whose coefficients are the free degrees of freedom."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.space.attachments import Points
from platevem.space.dofmap import DofMap
from platevem.space.sheets import Sheet, Strips
from platevem.space.stressed import Stressed
from platevem.space.worksets import Workset

# Cells, edges, vertices or bodies on which one array operation evaluates a term.
Block = Workset | Points | Sheet | Strips | Stressed


@dataclass(frozen=True, eq=False)
class BlockMap:
    """The linear map T from the coefficients of a basis to the dofs of a block's items."""

    dofs: Array  # (items, dofs) local
    places: Array  # (items, dofs) among the basis's `values`
    # For each kind of slope with frames of its own (see `Constraints`): the frame that starts at
    # each local dof, or -1, and the frames.
    turns: list[tuple[Array, Array]]
    added: Array | None = None  # (items, dofs, further coefficients): what those add to the dofs

    def gather(self, values: Array) -> Array:
        """(vectors, items, dofs)"""
        return values.take(self.places, axis=1)

    def scatter(self, totals: Array, loads: Array) -> None:
        """Add the transpose of `gather`, applied to some loads, to `totals`."""
        touched, position = self._distinct_places
        for total, row in zip(totals, loads, strict=True):
            total[touched] += np.bincount(position, row.ravel())

    def columns(self, rows: Array) -> Array:
        """R T, for R as (items, rows, dofs). It may overwrite R."""
        if self.added is not None:
            rows = np.dstack([rows, rows @ self.added])
        for frame_of, frames in self.turns:
            items, firsts = np.nonzero(frame_of[self.dofs] >= 0)
            slopes = items[:, None], firsts[:, None] + np.arange(frames.shape[1])
            columns, own = rows.swapaxes(1, 2), frames[frame_of[self.dofs[items, firsts]]]
            columns[slopes] = own.swapaxes(1, 2) @ columns[slopes]
        return rows

    def matrices(self, matrices: Array) -> Array:
        """Tᵀ A T, for symmetric A as (items, dofs, dofs). It may overwrite A."""
        changed = self.columns(self.columns(matrices).swapaxes(1, 2))
        return changed.swapaxes(1, 2) if self.added is None else changed

    def is_identity(self) -> Array:
        """(items,)"""
        is_changed = np.full(len(self.dofs), self.added is not None)
        for frame_of, _ in self.turns:
            is_changed |= (frame_of[self.dofs] >= 0).any(axis=1)
        return ~is_changed

    def only(self, items: Array) -> "BlockMap":
        added = None if self.added is None else self.added[items]
        return replace(self, dofs=self.dofs[items], places=self.places[items], added=added)

    @cached_property
    def _distinct_places(self) -> tuple[Array, Array]:
        return np.unique(self.places.ravel(), return_inverse=True)


class BlockMaps(NamedTuple):
    """A term takes the map at the index of its `ignores_affine`."""

    exact: BlockMap
    up_to_affine: BlockMap  # it may leave out an affine function on each item


class NodalBasis:
    """Vectors are rows of this rank's coefficients. Methods that take them are collective."""

    def __init__(self, dofmap: DofMap) -> None:
        self.dofmap = dofmap
        self.turns = []
        for dofs, frames in dofmap.turns:
            if len(frames):
                frame_of = np.full(dofmap.local_size, -1)
                frame_of[dofs[:, 0]] = np.arange(len(frames))
                self.turns.append((frame_of, frames))

    def values(self, vectors: Array) -> Array:
        """What a `BlockMap` gathers from. Each row starts with the function's local vector."""
        return self.dofmap.to_local(vectors)

    def loads(self, on_values: Array) -> Array:
        """The transpose of `values`. It may overwrite its argument."""
        return self.dofmap.from_loads(on_values)

    def lifted(self, local: Array) -> Array:
        """The `values` of functions that are given as local vectors, and may move the supports."""
        return local

    def lifted_loads(self, on_values: Array) -> Array:
        """The transpose of `lifted`."""
        return on_values

    def on_values(self, on_local: Array) -> Array:
        """Loads on the local dofs as loads on the `values`, in a new array."""
        return on_local.copy()

    def vectors(self, local: Array) -> Array:
        """The coefficients of functions that are given as local vectors, which it overwrites."""
        return self.dofmap.from_local(local)

    def maps(self, block: Block) -> BlockMaps:
        same = BlockMap(block.dofs, block.dofs, self.turns)
        return BlockMaps(same, same)

    def numbers(self, block: Block) -> Array:
        """(items, coefficients): the global numbers of the maps' columns, or -1 where held."""
        return self.dofmap.numbers[block.dofs]
