"""Loose bodies have no unknowns. Each moves as the plane that fits its feet's deflections best."""

import numpy as np
from scipy import sparse

from platevem.arrays import Array
from platevem.model.mounting import IN_LINE
from platevem.space.attachments import marks_of
from platevem.space.basis.anchors import Carriers
from platevem.space.dofmap import DofMap


class Fits:
    """Making them is collective."""

    def __init__(self, dofmap: DofMap) -> None:
        mesh, medium = dofmap.mesh, dofmap.medium
        bodies = medium.points["body"][marks_of(mesh)] - 1
        is_foot = np.isin(bodies, [*medium.loose]) & mesh.topology.vertices.owned
        self._dofmap, self.feet = dofmap, dofmap.vertex_dofs(np.flatnonzero(is_foot)[:, None])[:, 0]
        bodies, points = bodies[is_foot], mesh.topology.points[is_foot]
        weights = np.zeros(len(bodies))
        for row, given in medium.loose.items():
            own = bodies == row
            distances = np.linalg.norm(points[own, None] - given[:, :2], axis=2)
            weights[own] = given[distances.argmin(axis=1), 2]
        rays = (points - medium.bodies["centre"][bodies]) / mesh.extent
        planes = np.column_stack([np.ones(len(rays)), rays])
        sums = np.zeros((len(medium.bodies), 3, 3))
        np.add.at(sums, bodies, weights[:, None, None] * planes[..., None] * planes[:, None])
        sums = mesh.comm.sum(sums)
        # Feet in one line, or a single one, leave the slopes across them at 0.
        means = sums[:, 0, 1:] / np.maximum(sums[:, 0, :1], 1e-300)
        spreads = sums[:, 1:, 1:] - means[..., None] * sums[:, :1, 1:]
        inverses = np.linalg.pinv(spreads, IN_LINE**2, hermitian=True)[bodies]
        slopes = np.einsum("fij,fj->fi", inverses, weights[:, None] * (rays - means[bodies]))
        values = weights / sums[bodies, 0, 0] - (slopes * means[bodies]).sum(axis=1)
        where = (6 * bodies[:, None] + np.arange(3)).ravel(), self.feet.repeat(3)
        shape = 6 * len(medium.bodies), dofmap.local_size
        self._matrix = sparse.csr_matrix((np.column_stack([values, slopes]).ravel(), where), shape)

    def completed(self, motions: sparse.csr_matrix) -> sparse.csr_matrix:
        """Some functions, as columns that start with the local dofs, with the bodies following."""
        dofmap = self._dofmap
        shares = dofmap.comm.gather(self._matrix @ motions[: dofmap.local_size])
        if not shares:
            return motions
        own = sum(shares[1:], shares[0]).tocoo()
        where = dofmap.body_dofs.ravel()[own.row], own.col
        return motions + sparse.csr_matrix((own.data, where), motions.shape)


class FootLinks:
    """The feet's own coefficients as links, so that they can move a body on another rank."""

    depth = 0

    def __init__(self, dofmap: DofMap, fits: Fits, taken: Array, like: Carriers) -> None:
        """`taken` are the numbers of the other links. Collective."""
        numbers = np.concatenate(dofmap.comm.allgather(dofmap.numbers[fits.feet]))
        self._dofmap, self.numbers = dofmap, np.setdiff1d(numbers, np.append(taken, -1))
        self.carriers = Carriers(*(np.full_like(each, -1) for each in vars(like).values()))

    def motions(self, dofs: Array, carriers: Array) -> sparse.csr_matrix:
        numbers = np.r_[self._dofmap.numbers, self._dofmap.numbers[dofs]]
        rows = np.flatnonzero(np.isin(numbers, self.numbers))
        entries = np.ones(len(rows)), (rows, np.searchsorted(self.numbers, numbers[rows]))
        return sparse.csr_matrix(entries, (len(numbers), len(self.numbers)))
