"""A change of basis that keeps round-off out of tiny cells and stiff ribs.

A cell of size h has stiffness entries of size 1/h², and an edge of a rib EI/h³. They should cancel
for an affine function, but do so only to 16 digits. So a tiny patch that moves as a whole gets a
large false energy. In this basis the coefficients of an anchor move its whole plateau rigidly, and
the others say how far the plateau departs from that motion. A term that ignores affine functions
is applied to the *departure* from the anchor of each cell or edge, and so never meets the motion.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from platevem.arrays import Array, joined, pieces_like, ranges
from platevem.space.attachments import Lines
from platevem.space.basis.anchors import Anchors
from platevem.space.basis.nodal import Block, BlockMap, BlockMaps, NodalBasis
from platevem.space.dofmap import DofMap
from platevem.space.worksets import Workset


class PlateauBasis(NodalBasis):
    """The `values` of a vector are its local vector, followed by the departures.

    There is a departure for each pair of a dof and an anchor that some cell or edge measures it
    from. Each value is the dof's own coefficient, plus a combination of the anchors' coefficients.
    """

    def __init__(
        self, dofmap: DofMap, anchors: Anchors, worksets: Sequence[Workset], lines: Lines | None
    ) -> None:
        super().__init__(dofmap)
        records, width = anchors.records, anchors.width
        self._numbers = records["numbers"][:, :width].ravel()
        self._is_mine = (self._numbers >= dofmap.first) & (
            self._numbers < dofmap.first + dofmap.owned_size
        )
        self._mine = self._numbers[self._is_mine] - dofmap.first
        # The global numbers of the local dofs' own coefficients. An anchor's come in by `_added`.
        self._own_numbers = np.where(np.isin(dofmap.numbers, self._numbers), -1, dofmap.numbers)
        self._further: dict[Block, Array] = {}  # the numbers of the anchors' columns in its maps

        measured_from: dict[Block, Array] = {w: anchors.of_cells[w.cells] for w in worksets}
        measured_from |= {lines: anchors.of_lines} if lines else {}
        count, size = len(records), dofmap.local_size
        pairs = [
            np.where(own[:, None] < 0, -1, block.dofs * count + own[:, None])
            for block, own in measured_from.items()
        ]
        distinct = np.setdiff1d(joined(pairs), -1)
        places = pieces_like(size + np.searchsorted(distinct, joined(pairs)), pairs)
        self._departures = {
            block: np.where(pair < 0, block.dofs, place)
            for block, pair, place in zip(measured_from, pairs, places, strict=True)
        }
        self._dofs, frames = np.divmod(distinct, count)

        tree, homes = _Tree(anchors, dofmap.mesh.extent), _homes(dofmap, anchors)
        affine = _AffineDofs(dofmap, worksets, homes >= 0)
        carried = np.flatnonzero(homes >= 0)
        moved = tree.rows(affine, size, carried, carried, homes[carried]) @ tree.values
        held = _held_parts(dofmap) @ moved
        # A departure is the difference of two motions. The ancestors that both anchors share must
        # cancel exactly, so they are left out.
        between = (tree.ancestors[homes[self._dofs]] - tree.ancestors[frames]).tocoo()
        steps = between.row, self._dofs[between.row], between.col, between.data
        departures = tree.rows(affine, len(distinct), *steps) @ tree.increments
        self._added = sparse.vstack([moved - held, departures - held[self._dofs]], format="csr")
        self._added.eliminate_zeros()
        ones = np.ones(len(distinct)), (self._dofs, np.arange(len(distinct)))
        self._to_dofs = sparse.csr_matrix(ones, shape=(size, len(distinct)))
        self._depth = int(np.diff(tree.ancestors.indptr).max())

    def values(self, vectors: Array) -> Array:
        of_anchors, others = np.zeros((len(self._numbers), len(vectors))), vectors.copy()
        of_anchors[self._is_mine], others[:, self._mine] = vectors[:, self._mine].T, 0
        own = self.dofmap.to_local(others)
        added = self._added @ self.dofmap.comm.sum(of_anchors)
        return self.lifted(own) + added.T

    def loads(self, on_values: Array) -> Array:
        on_anchors = self.dofmap.comm.sum(self._added.T @ on_values.T)
        loads = self.dofmap.from_loads(self.lifted_loads(on_values))
        loads[:, self._mine] = on_anchors[self._is_mine].T
        return loads

    def lifted(self, local: Array) -> Array:
        return np.hstack([local, local[:, self._dofs]])

    def lifted_loads(self, on_values: Array) -> Array:
        on_dofs, on_departures = np.hsplit(on_values, [self.dofmap.local_size])
        return on_dofs + (self._to_dofs @ on_departures.T).T

    def on_values(self, on_local: Array) -> Array:
        return np.pad(on_local, ((0, 0), (0, len(self._dofs))))

    def vectors(self, local: Array) -> Array:
        """Each step of the iteration puts one more level of the anchors' trees right."""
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


class _AffineDofs:
    """For the wanted local dofs: their values for 1, x and y, where x and y count from a vertex."""

    def __init__(self, dofmap: DofMap, worksets: Sequence[Workset], is_wanted: Array) -> None:
        mesh, count = dofmap.mesh, len(dofmap.mesh.topology.vertices)
        self.values, vertices = np.zeros((dofmap.local_size, 3)), np.zeros(dofmap.local_size, int)
        for workset in worksets:
            if is_wanted[workset.dofs].any():
                self.values[workset.dofs] = workset.affine_dofs()
                vertices[workset.dofs] = workset.vertices[:, :1]
        self.values[:, 0] = np.rint(self.values[:, 0])
        own = dofmap.vertex_dofs(np.arange(count)[:, None])
        self.values[own], vertices[own] = np.eye(3), np.arange(count)[:, None]
        places = np.zeros((count, 2, 2))
        places[mesh.vertex_of_corner] = np.stack([mesh.corners["point"], mesh.corners["tail"]], 1)
        self.places = places[vertices]  # (local dofs, point and tail, 2)


class _Tree:
    """The rigid motion of each anchor's plateau, as matrices on the coefficients of all anchors.

    `values` gives its u and ∇u at the anchor, and `increments` how far these differ from the
    parent's motion. Row a of `ancestors` marks anchor a and all above it; the last row is empty.
    """

    def __init__(self, anchors: Anchors, extent: float) -> None:
        records, self._width, self._extent = anchors.records, anchors.width, extent
        self._places = np.stack([records["point"], records["tail"]], axis=1)
        count, width = len(records), anchors.width
        self._size, children = count * width, np.flatnonzero(records["parent"] >= 0)
        parents = records["parent"][children]
        up = sparse.csr_matrix((np.ones(len(children)), (children, parents)), (count, count))
        rows = (width * children[:, None] + np.arange(width)).ravel()
        dofs = np.tile(np.eye(3)[:width], (len(children), 1)), self._places[children.repeat(width)]
        from_parent = self._matrix(self._size, rows, *dofs, parents.repeat(width))

        frames = records["frame"][:, :width, :width]
        is_free = (records["numbers"][:, :width] >= 0).all(axis=1)
        held = (np.eye(width) - frames @ frames.swapaxes(1, 2)) * ~is_free[:, None, None]
        own, held = (sparse.bsr_matrix((b, *_diagonal(count))).tocsr() for b in (frames, held))
        self.values, self.increments = own, own
        ancestors = above = sparse.identity(count, format="csr")
        while (above := above @ up).nnz:
            ancestors, inherited = ancestors + above, from_parent @ self.values
            self.increments = own - held @ inherited
            self.values = own + (inherited - held @ inherited)
        self.ancestors = sparse.vstack([ancestors, sparse.csr_matrix((1, count))], format="csr")

    def rows(
        self,
        affine: _AffineDofs,
        count: int,
        rows: Array,
        dofs: Array,
        anchors: Array,
        signs: Array | None = None,
    ) -> sparse.csr_matrix:
        """A matrix of `count` rows. Each of `rows` evaluates one dof of one anchor's motion."""
        values = affine.values[dofs] * (1 if signs is None else signs[:, None])
        return self._matrix(count, rows, values, affine.places[dofs], anchors)

    def _matrix(
        self, count: int, rows: Array, values: Array, places: Array, anchors: Array
    ) -> sparse.csr_matrix:
        steps = (places - self._places[anchors]).sum(axis=1) / self._extent
        entries = np.column_stack([values[:, 0], values[:, 1:] + values[:, :1] * steps])
        columns = self._width * anchors[:, None] + np.arange(self._width)
        where = rows.repeat(self._width), columns.ravel()
        return sparse.csr_matrix((entries[:, : self._width].ravel(), where), (count, self._size))


def _diagonal(count: int) -> tuple[Array, Array]:
    """The column indices and row offsets of a block diagonal matrix."""
    return np.arange(count), np.arange(count + 1)


def _homes(dofmap: DofMap, anchors: Anchors) -> Array:
    """(local dofs,): the anchor whose motion is added to each, or -1."""
    homes = np.full(dofmap.local_size, -1)
    dofmap.at_vertices(homes)[:] = anchors.of_vertices[:, None]
    homes[dofmap.facet_dofs(np.arange(len(anchors.of_facets)))] = anchors.of_facets[:, None]
    homes[dofmap.inner_dofs(np.arange(len(anchors.of_cells)))] = anchors.of_cells[:, None]
    return homes


def _held_parts(dofmap: DofMap) -> sparse.csr_matrix:
    """The projector of local vectors onto what the supports hold."""
    is_held, size = dofmap.numbers < 0, dofmap.local_size
    dofs, frames = dofmap.turns[0]
    blocks = (frames * is_held[dofs][:, None]) @ frames.swapaxes(1, 2)
    is_held[dofs] = False
    plain = np.flatnonzero(is_held)
    rows, columns = np.r_[plain, dofs.repeat(2)], np.r_[plain, np.tile(dofs, 2).ravel()]
    entries = np.r_[np.ones(len(plain)), blocks.ravel()]
    return sparse.csr_matrix((entries, (rows, columns)), (size, size))
