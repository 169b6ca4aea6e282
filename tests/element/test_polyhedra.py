"""Patch tests on the unit cube, whose integrals of polynomials are worked out here."""

from itertools import product

import numpy as np
import pytest
from numpy.polynomial import legendre, polynomial
from plate_tools import randomly_refined
from solid_tools import POLYHEDRA, cube_of

import platevem as pv
from platevem.element.layout import frames_across
from platevem.element.local import Stabilisation
from platevem.element.polynomials import monomials
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space
from platevem.space.projection import mode_field

NODES, WEIGHTS = legendre.leggauss(5)
POINTS = np.array(list(product((1 + NODES) / 2, repeat=3)))
WEIGHTS = np.prod(list(product(WEIGHTS / 2, repeat=3)), axis=1)
AXES = np.eye(3, dtype=int)
MESHES = {kind: lambda kind=kind: cube_of(kind) for kind in [*POLYHEDRA, "hanging"]}
for kind in ("tetrahedra", "voronoi", "nonconvex"):
    MESHES[f"cut {kind}"] = lambda kind=kind: randomly_refined(cube_of(kind), 0, 1, share=0.2)


class Polynomial:
    def __init__(self, degree, rng):
        self.terms = rng.normal(size=(degree + 1,) * 3)
        self.terms *= np.indices(self.terms.shape).sum(axis=0) <= degree

    def __call__(self, points, powers=(0, 0, 0)):
        terms = self.terms
        for axis, power in enumerate(powers):
            terms = polynomial.polyder(terms, power, axis=axis)
        return polynomial.polyval3d(*np.moveaxis(points, -1, 0), terms)


def unknowns_in_cells(space, workset, p):
    """The polynomial is fitted to each cell's basis at some points."""
    element, order = workset.element, space.dofmap.layout.order
    local = POINTS - 0.5
    in_shapes = element.centroids[:, None] + local @ np.linalg.inv(element.axes)
    values = p(workset.origins[:, None] + workset.scales[:, None, None] * in_shapes)
    terms = values @ np.linalg.pinv(monomials(local, order)).T
    in_basis = np.linalg.inv(element.to_monomials) @ terms[..., None]
    return (element.interpolation @ in_basis)[..., 0] / workset.factors


def interpolated(space, p):
    """The local vector of a polynomial, on which all cells must agree."""
    local = np.zeros(space.dofmap.local_size)
    by_cell = [unknowns_in_cells(space, workset, p) for workset in space.worksets]
    for workset, values in zip(space.worksets, by_cell, strict=True):
        local[workset.dofs] = values
    sums, sharers = space.dofmap.over_sharers(np.array([local, np.ones_like(local)]))
    for workset, values in zip(space.worksets, by_cell, strict=True):
        np.testing.assert_allclose((sums / sharers)[workset.dofs], values, atol=1e-7)
    return local


@pytest.mark.parametrize("order", [2, 3, pytest.param(4, marks=pytest.mark.parallel)])
@pytest.mark.parametrize("name", MESHES)
def test_polynomials_pass_the_patch_test(name, order):
    """They keep their values and energy, and the unknowns inside feel only the load Δ²p."""
    free, p = pv.Plate(MESHES[name]()), Polynomial(order, np.random.default_rng(order))
    comm, medium = free.mesh.comm, free.makeup.medium
    space = Space(DofMap(free.mesh, order, medium), Stabilisation())
    local = interpolated(space, p)
    x = space.dofmap.from_local(local[None].copy())
    forces = space.stiffness_times(x)
    pairs = list(product(AXES, repeat=2))
    energy = sum(WEIGHTS @ p(POINTS, a + b) ** 2 for a, b in pairs)
    assert comm.sum(np.vdot(x, forces)) == pytest.approx(energy, rel=1e-8)

    values = mode_field(space, x, np.ones(1)).evaluate(POINTS[::7])[0]
    np.testing.assert_allclose(np.abs(values), np.abs(p(POINTS[::7])), atol=1e-8)

    loads, load = np.zeros_like(local), sum(p(POINTS[0], 2 * (a + b)) for a, b in pairs)
    for workset in space.worksets if order == 4 else ():  # a cell's unknown is the mean of u
        loads[workset.dofs[:, -1]] = load * workset.element.measures * workset.scales**3
    inner = DofMap(pv.Plate(free.mesh, clamped="all").mesh, order, medium).owned_dofs
    left = space.dofmap.to_local(forces)[0] - loads
    assert np.abs(left[inner]).max(initial=0) < 1e-7 * comm.max(np.abs(forces).max(initial=0))


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("name", ["hanging", "tetrahedra", "voronoi", "cut nonconvex"])
def test_only_rigid_motions_have_no_energy(name, order):
    plate = pv.Plate(MESHES[name]())
    for workset in Space(DofMap(plate.mesh, order, plate.makeup.medium), Stabilisation()).worksets:
        spectrum = np.linalg.eigvalsh(workset.element[:1].stiffness(1.0)[0])
        assert np.abs(spectrum[:4]).max() < 1e-13 * spectrum[-1] < spectrum[4] / 100


def test_frames_are_orthonormal_and_follow_a_reversal():
    directions = np.array([d for d in product(range(-4, 5), repeat=3) if any(d)], dtype=float)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    frames = frames_across(directions)
    np.testing.assert_allclose(np.cross(frames[:, 0], frames[:, 1]), directions, atol=1e-13)
    np.testing.assert_allclose(np.linalg.norm(frames, axis=2), 1)
    np.testing.assert_array_equal(frames_across(-directions), frames * [[-1], [1]])
    np.testing.assert_allclose(frames_across(directions + 1e-12), frames, atol=1e-9)
    assert set(np.abs(frames_across(np.eye(3))).ravel()) == {0, 1}
