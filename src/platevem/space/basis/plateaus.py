"""A change of basis that keeps round-off out of tiny cells and stiff ribs.

A cell of size h has stiffness entries of size 1/h², and an edge of a rib EI/h³. They should cancel
for an affine function, but do so only to 16 digits. So a tiny patch that moves as a whole gets a
large false energy. Here the coefficients of an anchor are links that move its whole plateau
rigidly, and so the stiff terms never meet that motion.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.space.basis.affine import AffineDofs, affine_dofs, held_parts, homes_of, translations
from platevem.space.basis.anchors import Anchors
from platevem.space.dofmap import DofMap


class PlateauLinks:
    def __init__(self, dofmap: DofMap, anchors: Anchors, cells: Sequence[Any]) -> None:
        """The `cells` are the worksets, or for anchors in the plane the sheets."""
        self._dofmap, self._cells, self.carriers = dofmap, cells, anchors.carriers
        self._in_plane = anchors.in_plane
        self._tree = _Tree(anchors, dofmap.mesh.extent)
        self.numbers = anchors.records["numbers"][:, : anchors.width].ravel()
        self.depth = int(np.diff(self._tree.ancestors.indptr).max())

    def motions(self, dofs: Array, carriers: Array) -> sparse.csr_matrix:
        dofmap, tree = self._dofmap, self._tree
        homes = homes_of(dofmap, self.carriers, self._in_plane)
        carried = np.flatnonzero(homes >= 0)
        if self._in_plane:
            affine = translations(dofmap, self._cells)
        else:
            affine = affine_dofs(dofmap, self._cells, homes >= 0)
        moved = tree.rows(affine, dofmap.local_size, carried, carried, homes[carried]) @ tree.values
        held = held_parts(dofmap) @ moved
        # A departure is the difference of two motions. The ancestors that both anchors share must
        # cancel exactly, so they are left out.
        between = (tree.ancestors[homes[dofs]] - tree.ancestors[carriers]).tocoo()
        steps = between.row, dofs[between.row], between.col, between.data
        departures = tree.rows(affine, len(dofs), *steps) @ tree.increments
        return sparse.vstack([moved - held, departures - held[dofs]], format="csr")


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
        affine: AffineDofs,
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
