"""The singular points of a plate, where the modes behave as r^(1+s) with an *exponent* s."""

from functools import cached_property

import numpy as np

from platevem.arrays import Array, rows_of
from platevem.mesh.base import Mesh
from platevem.model.medium import Medium
from platevem.space.singular.creases import crease_exponents
from platevem.space.singular.functions import at_order, functions_at
from platevem.space.singular.junctions import Junction, junctions_of
from platevem.space.singular.tip_functions import tip_functions_at
from platevem.space.singular.williams import GUIDED, SMOOTH, SUPPORTED


class SingularPoints:
    """One table for a plate, by the global keys of its vertices. All methods are collective.

    Refinement keeps those keys and adds no singular point, so the table serves the mesh that it
    was made from and all finer ones. It does not serve a mesh that was made anew.
    """

    def __init__(self, mesh: Mesh, medium: Medium) -> None:
        self._mesh, self._medium = mesh, medium

    def exponents(self, mesh: Mesh) -> Array:
        """(vertices,): the lowest exponent at each, or SMOOTH.

        A solid is singular along whole creases, which gain vertices, so its mesh is asked anew.
        """
        if mesh.dimension == 3:
            return crease_exponents(mesh, self._medium.laws[0])
        return self._at_vertices(mesh, "exponent")

    def of_shifts(self, mesh: Mesh) -> Array:
        """The same for the shifts alone, as in a mode that only stretches the plate."""
        return self._at_vertices(mesh, "of_shifts")

    def are_of_shifts(self, keys: Array) -> Array:
        """Whether the shifts set the exponent at each of some vertices."""
        table = self._exponents
        return np.isin(keys, table["key"][table["of_shifts"] == table["exponent"]])

    def _at_vertices(self, mesh: Mesh, column: str) -> Array:
        rows = rows_of(self._exponents["key"], mesh.topology.vertices.keys)
        return np.append(self._exponents[column], SMOOTH)[rows]

    def without_forces(self, highest: float) -> Array:
        """The keys of the points that would have a lower exponent even if no force acted there."""
        return self._of_all_ranks(
            np.array(
                [(each.key,) for each in self._junctions if each.unforced_exponent() < highest],
                [("key", "<i8")],
            )
        )["key"]

    def with_functions(self, order: int) -> Array:
        """The `FUNCTIONS` records of the points that should have singular functions, by key."""
        return at_order(self._functions, order)

    @cached_property
    def at_tips(self) -> Array:
        """The `TIP` records of the other points that have functions, by key."""
        junctions = self._junctions
        if self._medium.is_prestressed:  # it misses too much of a function along the wedge's rays
            junctions = [junction for junction in junctions if not junction.fans]
        return self._of_all_ranks(tip_functions_at(junctions))

    @cached_property
    def _junctions(self) -> list[Junction]:
        return junctions_of(self._mesh, self._medium) if self._mesh.dimension == 2 else []

    @cached_property
    def _exponents(self) -> Array:
        rows = [(each.key, each.exponent(), each.of_shifts) for each in self._junctions]
        columns = [("key", "<i8"), ("exponent", "<f8"), ("of_shifts", "<f8")]
        return self._of_all_ranks(np.array(rows, columns))

    @cached_property
    def _functions(self) -> Array:
        # With only clamped and free edges there are none, which saves looking for junctions.
        is_weak = np.isin(self._mesh.boundary_values("hold"), (SUPPORTED, GUIDED))
        may_need = self._medium.has_tags or self._mesh.comm.any(is_weak)
        return self._of_all_ranks(functions_at(self._junctions if may_need else []))

    def _of_all_ranks(self, records: Array) -> Array:
        records = np.concatenate(self._mesh.comm.allgather(records))
        return records[np.argsort(records["key"], kind="stable")]


def lowest_in_cells(mesh: Mesh, exponents: Array) -> Array:
    """(cells,): the lowest of the exponents at each cell's vertices."""
    lowest = np.empty(mesh.local_cell_count)
    for batch in mesh.topology.batches:
        lowest[batch.cells] = exponents[batch.vertices].min(axis=1)
    return lowest
