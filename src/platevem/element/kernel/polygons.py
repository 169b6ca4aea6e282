"""Hands a batch of polygons to basis.c and element.c."""

from functools import cache, lru_cache

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import BendingLaw
from platevem.element.edge import reference_edge
from platevem.element.kernel import call_with_scratch, doubles
from platevem.element.layout import Counts, Layout
from platevem.element.local import Element, stabilisation_of
from platevem.element.polynomials import Basis, dimension_of


def compiled_basis(vertices: Array, bends: Array, degree: int, points: int) -> Basis | None:
    """None, unless all cells are regular."""
    (cells, count), size = bends.shape, dimension_of(degree, 2)
    arrays, derivatives = _basis_arrays(cells, size), np.zeros((2, cells, size, size))
    is_regular = np.empty(cells, bool)
    call_with_scratch(
        "polygon_bases",
        *(cells, count, degree, _edge_table(degree, points), points),
        *(doubles(vertices), doubles(bends), _addresses(*arrays.values()), derivatives, is_regular),
    )
    return Basis(degree, **arrays, derivatives=derivatives) if is_regular.all() else None


def compiled_element(
    vertices: Array, bends: Array, order: int, law: BendingLaw, points: int, points_on_arcs: int
) -> tuple[Element, Array]:
    """The element, and which cells are regular. The operators of the others mean nothing."""
    (cells, count), layout, polynomials = bends.shape, Layout(2, order), dimension_of(order, 2)
    unknowns = count * (layout.per_vertex + layout.per_facet) + layout.per_cell
    operators = {  # in the order of `Operators`
        **_basis_arrays(cells, polynomials),
        "interpolation": np.empty((cells, unknowns, polynomials)),
        "projector": np.empty((cells, polynomials, unknowns)),
        "curvatures": np.empty((cells, 3 * dimension_of(order - 2, 2), polynomials)),
        "div_div": np.empty((cells, layout.per_cell, polynomials)),
        "tractions": np.empty((cells, count, 5, order - 1, polynomials)),
        "facet_spans": np.empty((cells, count, 2)),
    }
    diagonal, is_regular = np.zeros((cells, unknowns)), np.empty(cells, bool)
    addresses = _addresses(*operators.values(), diagonal)
    call_with_scratch(
        "polygon_elements",
        *(cells, count, order, _law_table(law)),
        *(_edge_table(order, points), points, _edge_table(order, points_on_arcs), points_on_arcs),
        *(doubles(vertices), doubles(bends), addresses, is_regular),
    )
    stabilisation = stabilisation_of(layout, Counts(count, count), vertices, diagonal)
    return Element(**operators, **stabilisation), is_regular


def _basis_arrays(cells: int, polynomials: int) -> dict[str, Array]:
    """In the order of `BasisArrays`."""
    return {
        "measures": np.empty(cells),
        "centroids": np.empty((cells, 2)),
        "axes": np.empty((cells, 2, 2)),
        "to_monomials": np.empty((cells, polynomials, polynomials)),
    }


def _addresses(*arrays: Array) -> Array:
    """To C, this is a struct of pointers."""
    return np.array([array.ctypes.data for array in arrays], np.uintp)


@lru_cache(maxsize=64)
def _law_table(law: BendingLaw) -> Array:
    """(2, 3, 3): from the (xx, yy, xy) of a Hessian to those of M, and to the energy's rows."""
    hessians = np.eye(3)[[[0, 2], [2, 1]], :][:, :, None, None]
    moments = law.moments(hessians)[[0, 1, 0], [0, 1, 1], 0, 0]
    return doubles(np.stack([moments, law.energy_rows(hessians)[0]]))


@cache
def _edge_table(order: int, points: int) -> Array:
    """(rows, points): the fields of `Reference`."""
    edge = reference_edge(order, points)
    shapes = np.hstack([edge.deflection, edge.deflection_rate, edge.slope]).T * edge.weights
    return doubles(np.vstack([edge.points, edge.weights, shapes, edge.moments]))
