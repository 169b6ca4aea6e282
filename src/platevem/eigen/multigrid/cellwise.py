"""The stiffness of a solid of boxes as a product cell by cell, for the smoother of a high order.

Boxes have few shapes, and all cells of one shape take one dense product. That is several times as
fast as reading the assembled matrix, whose rows have hundreds of entries.
"""

from itertools import groupby
from typing import Any

import numpy as np
from petsc4py import PETSc

from platevem.arrays import Array, joined, pieces_like
from platevem.eigen.engines.gathering import Gathering
from platevem.space.forms import Space, terms_on
from platevem.space.terms.base import Form
from platevem.space.worksets import apply


def cellwise_stiffness(space: Space, assembled: Any, gathering: Gathering, scales: Array) -> Any:
    """Return a PETSc shell that acts as the assembled matrix, but for its shift. Collective."""
    product = _Product(space, gathering, scales)
    shell = PETSc.Mat().createPython(assembled.getSizes(), product, assembled.comm)
    shell.setUp()
    return shell


class _Product:
    def __init__(self, space: Space, gathering: Gathering, scales: Array) -> None:
        self._dofmap, self._gathering, self._scales = space.dofmap, gathering, scales
        self._matrices, dofs, factors = [], [], []
        for _, group in groupby(space.worksets, lambda workset: id(workset.element)):
            alike = list(group)
            (bending,) = (term for term in terms_on(alike[0]) if term.form is Form.STIFFNESS)
            known = alike[0].shared_matrices.get(bending)
            self._matrices.append(bending.unit_matrices(alike[0]) if known is None else known)
            dofs.append(np.vstack([workset.dofs for workset in alike]))
            factors += [workset.factors * np.sqrt(bending.weights(workset)) for workset in alike]
        self._dofs, self._factors = joined(dofs), joined(factors)
        self._values = np.empty(len(self._dofs))
        self._of_shapes = pieces_like(self._values, dofs)  # views

    def mult(self, _: Any, vector: Any, result: Any) -> None:
        local = self._dofmap.to_local(self._gathering.scatter(self._scales * vector.array_r[None]))
        np.multiply(local[0].take(self._dofs), self._factors, out=self._values)
        for matrices, values in zip(self._matrices, self._of_shapes, strict=True):
            values[:] = apply(matrices, values[None])[0]
        self._values *= self._factors
        local[0] = np.bincount(self._dofs, self._values, local.shape[1])
        result.setArray(self._scales * self._gathering.gather(self._dofmap.from_loads(local))[0])
