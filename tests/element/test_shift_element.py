"""The element of the shifts, and the projections of the deflection's derivatives."""

import numpy as np
import pytest

from platevem.element.bending import UNIT_TENSORS, IsotropicLaw
from platevem.element.derivatives import Derivatives, area_rule, plane_of
from platevem.element.line import Traces
from platevem.element.polygon import PolygonShapes
from platevem.element.polynomials import dimension_of
from platevem.element.shifts import ShiftTraces, parts_of, shift_element

CORNERS = np.array([[(0, 0), (1, 0.1), (1.1, 0.8), (0.5, 0.6), (-0.1, 0.9)]])
STRAIGHT = PolygonShapes(CORNERS, np.zeros((1, 5)))
CURVED = PolygonShapes(CORNERS, np.array([[0.5, 0, 0, 0, -0.3]]))
cells = pytest.mark.parametrize("shapes", [STRAIGHT, CURVED], ids=["straight", "curved"])
orders = pytest.mark.parametrize("order", [2, 3, 6])


def parts(shapes, order):
    element = shapes.element(order, IsotropicLaw(0.3))
    return element, plane_of(element, shapes, order)


def unknowns_of_shifts(plane):
    """(unknowns, polynomials): those of s = q, for each polynomial of the space."""
    order, edges = plane.basis.degree, plane.edges
    terms = dimension_of(order - 1, 2)
    on_edges = edges.reference.moments[: order - 2] @ (
        edges.normals.conj()[..., None] * plane.values
    )
    rows = plane.basis.at(plane.vertices)[0], on_edges.reshape(-1, on_edges.shape[3])
    return np.vstack([*rows, np.eye(dimension_of(order - 3, 2), rows[0].shape[1])])[:, :terms]


@cells
@orders
def test_polynomial_shifts_are_reproduced(shapes, order):
    plane = parts(shapes, order)[1]
    element, unknowns = shift_element(plane), unknowns_of_shifts(plane)
    lower, terms = element.gradients.shape[2], unknowns.shape[1]
    exact = plane.basis.derivatives[:, 0, :lower, :terms]
    np.testing.assert_allclose(element.gradients[:, 0] @ unknowns, exact, atol=1e-9)
    np.testing.assert_allclose(element.values[0] @ unknowns, np.eye(terms), atol=1e-10)
    np.testing.assert_allclose(element.remainders[0] @ unknowns, 0, atol=1e-9)


@cells
@orders
def test_only_rigid_motions_have_no_energy(shapes, order):
    element = shift_element(parts(shapes, order)[1])
    (xx, yx), (xy, yy) = (parts_of(each[0]) for each in element.gradients)
    roots = np.vstack([xx, yy, xy + yx, *parts_of(element.remainders[0])])
    assert np.sum(np.linalg.svd(roots, compute_uv=False) < 1e-8) == 3
    yaw = np.ascontiguousarray(element.affine[0] @ [0, 1j, -1]).view(float)
    np.testing.assert_allclose(roots @ yaw, 0, atol=1e-10)


@cells
@orders
def test_the_derivatives_of_polynomials_are_exact(shapes, order):
    element, plane = parts(shapes, order)
    derivatives, unknowns = Derivatives(element, plane), element.interpolation[0]
    slopes = plane.basis.derivatives[:, 0, : dimension_of(order - 1, 2)]
    np.testing.assert_allclose(derivatives.slopes[0] @ unknowns, slopes, atol=1e-8)
    curvatures = np.tensordot(UNIT_TENSORS, plane.basis.hessians()[:, :, 0], 2)
    np.testing.assert_allclose(derivatives.curvatures[0] @ unknowns, curvatures, atol=1e-6)


@orders
def test_the_projected_curvature_does_the_work_of_the_true_one(order):
    """Against the moments of a polynomial, that is what defines Π^Δ too."""
    element, plane = parts(STRAIGHT, order)
    hessians = np.tensordot(UNIT_TENSORS, plane.basis.hessians()[:, :, 0], 2)
    moments = np.tensordot(IsotropicLaw(0.3).matrix, hessians, 1)
    work = np.tensordot(moments, Derivatives(element, plane).curvatures[0], ((0, 1), (0, 1)))
    exact = element.curvatures[0].T @ element.curvatures[0] @ element.projector[0]
    np.testing.assert_allclose(element.measures * work, exact, atol=1e-9 * np.abs(exact).max())


@cells
def test_the_area_rule_keeps_the_basis_orthonormal(shapes):
    weights, values = (each[0] for each in area_rule(parts(shapes, 7)[1], shapes))
    np.testing.assert_allclose(values.T @ (weights[:, None] * values), np.eye(28), atol=1e-9)


@pytest.mark.parametrize("order", [2, 3, 8])
def test_a_ring_that_widens_is_strained_by_its_growth_over_its_radius(order):
    bend, radius = 0.1, 2.0
    ends = np.exp(1j * np.array([0.3, 0.3 + bend]))
    strain = ShiftTraces(Traces(radius * np.diff(ends), np.array([bend]), order)).strain[0]
    widening = np.r_[ends, np.eye(1, order - 2)[0]].view(float)
    assert (strain @ widening)[0] == pytest.approx(1 / radius, rel=bend**2 / 6)
    turning = np.r_[1j * ends, 1j * np.eye(1, order - 2)[0]].view(float)
    np.testing.assert_allclose(strain @ turning, 0, atol=1e-12)
