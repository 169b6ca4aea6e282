"""Spaces in which each cell has an order of its own."""

import numpy as np
import pytest

import platevem as pv
from platevem.eigen.modes import solve_on_mesh
from platevem.eigen.request import Request
from platevem.element.local import Stabilisation
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space

pytestmark = pytest.mark.parallel


def scattered(mesh, lowest, highest):
    """Orders that look random, and are the same on any number of ranks."""
    numbers = mesh.comm.sum_below(mesh.local_cell_count) + np.arange(mesh.local_cell_count)
    return lowest + numbers**2 // 3 % (highest - lowest + 1)


def eigenvalues(plate, orders):
    dofmap = DofMap(plate.mesh, orders, plate.makeup.medium)
    return solve_on_mesh(plate, dofmap, Stabilisation(2.5), Request(3), "direct", {}).eigenvalues


def busy_plate(**supports):
    return pv.Plate(
        pv.domain("square"),
        lines=[pv.Line([(0.2, 0.1), (0.6, 0.9)], bending_stiffness=0.5, torsion_stiffness=0.2)],
        regions=[pv.Region(centre=(0.8, 0.6), radius=0.1, foundation=1e3 * bool(supports))]
        * bool(supports),
        poisson=0.3,
        **supports,
    )


@pytest.mark.parametrize("lowest", [3, 5])
def test_mixed_orders_converge_at_the_rate_of_the_lowest(lowest):
    errors = []
    for cells in (4, 8):
        plate = pv.Plate(pv.domain("square", size=cells), supported="all")
        found = eigenvalues(plate, scattered(plate.mesh, lowest, lowest + 3))
        errors.append(np.abs(found / (np.pi**4 * np.array([4, 25, 25])) - 1).max())
    assert errors[1] < 2 * errors[0] / 4 ** (lowest - 1) and errors[1] < 10.0 ** (2 - 1.5 * lowest)


def test_edges_take_the_lower_order_and_arcs_join_equal_ones():
    plate = busy_plate(supported="x=0")
    mesh, wanted = plate.mesh, scattered(plate.mesh, 3, 7)
    orders = DofMap(mesh, wanted, plate.makeup.medium).orders
    own, on_edges = orders.of_cells[mesh.cell_of_corner], orders.of_facets[mesh.edges.of_corner]
    assert np.all(orders.of_cells >= wanted) and np.all(on_edges <= own)
    assert mesh.comm.any(on_edges < own)
    assert np.all((on_edges == own)[mesh.corners["bend"] != 0])


def test_rigid_motions_have_no_energy_and_a_mixed_plate_agrees_with_a_uniform_one():
    plate = busy_plate()
    dofmap = DofMap(plate.mesh, scattered(plate.mesh, 6, 9), plate.makeup.medium)
    space = Space(dofmap, Stabilisation(2.5))
    loads, noise = (
        space.stiffness_times(x) for x in (space.rigid_modes, dofmap.noise(np.arange(1)))
    )
    largest = [plate.mesh.comm.max(np.abs(each).max(initial=0)) for each in (loads, noise)]
    assert largest[0] < 1e-12 * largest[1]
    low, mixed, high = (eigenvalues(plate, k) for k in (6, dofmap.orders.of_cells, 9))
    assert np.all(np.abs(mixed - high) < 1.5 * np.abs(low - high))
