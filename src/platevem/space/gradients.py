"""How the forms depend on each coefficient of the medium, at unit extent. All is collective."""

from collections.abc import Callable
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.grouping import sums_by_label
from platevem.mesh.polygons import as_polygons
from platevem.model.medium import Medium
from platevem.space.attachments import Pins, Points
from platevem.space.forms import Arguments, Space
from platevem.space.terms.base import Gradients
from platevem.space.terms.cells import CURVATURES
from platevem.space.terms.cut import covered_grams
from platevem.space.worksets import Workset, apply, fields_of

_BENDING = "zones", "stiffness"


class GradientSums:
    """The gradients of a number for each of some functions, by the rows of the medium's tables."""

    def __init__(self, space: Space) -> None:
        self._space, self._sums = space, Gradients()

    def add(self, block: Any, gradients: Gradients, factors: Array | float = 1.0) -> None:
        """Each function's `gradients` on a block, times its factor."""
        space, base = self._space, getattr(block, "base", block)
        rows = base.tags if isinstance(base, Points) else _zones(space, base)
        for (table, column), by_item in gradients.items():
            size = len(getattr(space.medium, table))
            sums = sums_by_label(rows, size, (by_item.T * factors).T.swapaxes(0, 1))
            self._sums[table, column] = self._sums.get((table, column), 0) + sums

    def add_terms(
        self,
        blocks: list[Any],
        left: Callable[[Any], Arguments],
        right: Callable[[Any], Arguments],
        factors: Array | float,
    ) -> None:
        """Those of all the terms that these `arguments` have."""
        for block in (block for block in blocks if not isinstance(block, Pins)):
            own = left(block)
            for (term, u), (_, v) in zip(own, own if right is left else right(block), strict=True):
                self.add(block, term.gradients(block, u, v), factors)

    def summed(self) -> Gradients:
        """Over all ranks, each as (rows, functions, *shape). The zones' stiffness is all of 𝐃."""
        sums = Gradients()
        for own in self._space.comm.allgather(self._sums):
            sums |= {key: sums.get(key, 0) + values for key, values in own.items()}
        # What the polynomials lack of the energy is shared evenly among the components.
        laws, curvatures = _laws(self._space.medium)[:, None], sums.pop(CURVATURES)
        rest = sums[_BENDING] - (laws * curvatures).sum(axis=(2, 3))
        return sums | {_BENDING: curvatures + rest[..., None, None] * np.linalg.inv(laws) / 3}


def changes(gradients: Gradients, before: Medium, after: Medium) -> dict[str, Array]:
    """By table, (rows, functions): what each row's small change adds, for `summed` gradients."""
    found: dict[str, Array] = {}
    for (table, column), gradient in gradients.items():
        old, new = (_column(medium, table, column) for medium in (before, after))
        shares = (gradient * (new - old)[:, None]).reshape(*gradient.shape[:2], -1).sum(axis=2)
        table = table.replace("sheets", "zones")  # they have the same rows
        found[table] = found.get(table, 0) + shares
    return found


def cut_masses(space: Space, local: Array) -> Array:
    """(cut regions, functions): b(u, u) of each one's mass, for some local vectors."""
    medium, mesh = space.medium, as_polygons(space.mesh)
    sums = np.zeros((len(medium.cut_masses), len(local)))
    if medium.borders is None:
        return sums
    cuts = medium.borders.cuts(mesh)
    for index, workset in enumerate(space.worksets):
        regions, rows, grams = covered_grams(workset, cuts, mesh.extent)
        fields = [workset.functions(local[:, workset.dofs]).values]
        if medium.stretches:
            sheet = space.sheets[index]
            fields += [*np.moveaxis(fields_of(sheet.motions, local[:, sheet.dofs]), 2, 0)]
        areas = (workset.element.measures * workset.scales**2)[rows]
        for field in fields if len(rows) else ():
            own, terms = field[:, rows], field.shape[2]
            squares = areas * (own * apply(grams[:, :terms, :terms], own)).sum(axis=2)
            sums += sums_by_label(regions, len(sums), squares.T)
    return medium.cut_masses[:, None] * mesh.comm.sum(sums)


def _zones(space: Space, workset: Workset) -> Array:
    return space.mesh.zones[workset.cells] * space.medium.has_tags


def _laws(medium: Medium) -> Array:
    return np.array([law.matrix for law in medium.laws], float)[medium.zones["law"]]


def _column(medium: Medium, table: str, column: str) -> Array:
    values = getattr(medium, table)[column]
    return values[:, None, None] * _laws(medium) if (table, column) == _BENDING else values
