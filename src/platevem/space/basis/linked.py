"""A basis in which a few coefficients, the *links*, each move many dofs on any ranks.

The other coefficients say how far the dofs depart from those motions. A term that ignores affine
functions is applied to the *departure* from the link that carries each cell or edge.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy import sparse

from platevem.arrays import Array, joined, pieces_like, ranges
from platevem.space.basis.anchors import Carriers
from platevem.space.basis.loose import Fits, FootLinks
from platevem.space.basis.nodal import Block, BlockMap, BlockMaps, NodalBasis
from platevem.space.dofmap import DofMap


class Links(Protocol):
    numbers: Array  # the global ones of their coefficients, -1 where held
    carriers: Carriers
    depth: int  # how many of them one dof may follow

    def motions(self, dofs: Array, carriers: Array) -> sparse.csr_matrix:
        """On their coefficients: the local dofs, and then some dofs' departures from carriers."""


class LinkedBasis(NodalBasis):
    """The `values` of a vector are its local vector, followed by the departures.

    There is a departure for each dof and carriers that some cell or edge measures it from. Each
    value is the dof's own coefficient, plus a combination of the links' coefficients.
    """

    def __init__(
        self, dofmap: DofMap, links: Sequence[Links], items: dict[Block, Array], fits: Fits | None
    ) -> None:
        """`items` has, for the blocks that need departures, their rows of `Carriers.of_items`."""
        super().__init__(dofmap)
        if fits:
            taken = joined(each.numbers for each in links)
            links = [*links, FootLinks(dofmap, fits, taken, links[0].carriers)]
        self._numbers = joined(each.numbers for each in links)
        self._is_mine = (self._numbers >= dofmap.first) & (
            self._numbers < dofmap.first + dofmap.owned_size
        )
        self._mine = self._numbers[self._is_mine] - dofmap.first
        # The global numbers of the local dofs' own coefficients. A link's come in by `_added`.
        self._own_numbers = np.where(np.isin(dofmap.numbers, self._numbers), -1, dofmap.numbers)
        self._further: dict[Block, Array] = {}  # the numbers of the links' columns in its maps

        by_item = np.column_stack([each.carriers.of_items for each in links])
        kinds, kind_of = np.unique(by_item, axis=0, return_inverse=True)
        kind_of = np.where((by_item >= 0).any(axis=1), kind_of.ravel(), -1)
        count, size = max(len(kinds), 1), dofmap.local_size
        pairs = [
            np.where(kind_of[own, None] < 0, -1, block.dofs * count + kind_of[own, None])
            for block, own in items.items()
        ]
        distinct = np.setdiff1d(joined(pairs), -1)
        places = pieces_like(size + np.searchsorted(distinct, joined(pairs)), pairs)
        self._departures = {
            block: np.where(pair < 0, block.dofs, place)
            for block, pair, place in zip(items, pairs, places, strict=True)
        }
        self._dofs, kind_of = np.divmod(distinct, count)
        motions = [each.motions(self._dofs, kinds[kind_of, n]) for n, each in enumerate(links)]
        self._added = sparse.hstack(motions, format="csr")
        self._added = fits.completed(self._added) if fits else self._added
        self._added.eliminate_zeros()
        ones = np.ones(len(distinct)), (self._dofs, np.arange(len(distinct)))
        self._to_dofs = sparse.csr_matrix(ones, shape=(size, len(distinct)))
        self._depth = sum(each.depth for each in links)

    def values(self, vectors: Array) -> Array:
        of_links, others = np.zeros((len(self._numbers), len(vectors))), vectors.copy()
        of_links[self._is_mine], others[:, self._mine] = vectors[:, self._mine].T, 0
        own = self.dofmap.to_local(others)
        added = self._added @ self.dofmap.comm.sum(of_links)
        return self.lifted(own) + added.T

    def loads(self, on_values: Array) -> Array:
        on_links = self.dofmap.comm.sum(self._added.T @ on_values.T)
        loads = self.dofmap.from_loads(self.lifted_loads(on_values))
        loads[:, self._mine] = on_links[self._is_mine].T
        return loads

    def lifted(self, local: Array) -> Array:
        return np.hstack([local, local[:, self._dofs]])

    def lifted_loads(self, on_values: Array) -> Array:
        on_dofs, on_departures = np.hsplit(on_values, [self.dofmap.local_size])
        return on_dofs + (self._to_dofs @ on_departures.T).T

    def on_values(self, on_local: Array) -> Array:
        return np.pad(on_local, ((0, 0), (0, len(self._dofs))))

    def vectors(self, local: Array) -> Array:
        """Each step of the iteration puts one more level of the links right."""
        vectors = nodal = self.dofmap.from_local(local)
        for _ in range(self._depth):
            reached = self.values(vectors)[:, : self.dofmap.local_size]
            vectors = vectors + (nodal - self.dofmap.from_local(reached))
        return vectors

    def maps(self, block: Block) -> BlockMaps:
        dofs, places = block.dofs, self._departures.get(block, block.dofs)
        entries = self._added[np.hstack([dofs, places]).ravel()].tocoo()
        if not entries.nnz:
            return super().maps(block)
        item, row = np.divmod(entries.row.astype(np.int64), 2 * dofs.shape[1])
        pairs, pair_of = np.unique(item * len(self._numbers) + entries.col, return_inverse=True)
        owners, unknowns = np.divmod(pairs, len(self._numbers))
        counts = np.bincount(owners, minlength=len(dofs))
        columns = ranges(np.zeros_like(counts), counts)
        self._further[block] = np.full((len(dofs), counts.max()), -1)
        self._further[block][owners, columns] = self._numbers[unknowns]
        factors = np.zeros((len(dofs), 2 * dofs.shape[1], counts.max()))
        factors[item, row, columns[pair_of]] = entries.data
        to_dofs, to_departures = np.hsplit(factors, 2)
        exact = BlockMap(dofs, dofs, self.turns, to_dofs)
        return BlockMaps(exact, BlockMap(dofs, places, self.turns, to_departures))

    def numbers(self, block: Block) -> Array:
        numbers = self._own_numbers[block.dofs]
        return np.hstack([numbers, self._further[block]]) if block in self._further else numbers
