"""Δ²u = λu in 3D."""

import numpy as np
import pytest
from plate_tools import box_grid, errors, needs_petsc, randomly_refined, reference
from scipy.spatial.transform import Rotation
from solid_tools import cube_of

import platevem as pv

pytestmark = pytest.mark.slow

SUPPORTED, _ = reference("cube_supported")


def cube(size, **supports):
    return pv.Plate(pv.domain("cube", size=size), **supports)


@needs_petsc
def test_rate_on_the_supported_cube():
    coarse, fine = (
        errors(pv.solve_once(cube(n, supported="all")).eigenvalues, SUPPORTED) for n in (16, 24)
    )
    assert np.log(coarse / fine) / np.log(1.5) == pytest.approx(2, abs=0.1)


@needs_petsc
def test_the_clamped_cube_converges_to_its_reference():
    exact, _ = reference("cube_clamped")
    coarse, fine = (pv.solve_once(cube(n, clamped="all")).eigenvalues for n in (8, 16))
    assert errors(fine, exact) < errors(coarse, exact) / 3
    assert errors((4 * fine - coarse) / 3, exact) < errors(fine, exact) / 3


@pytest.mark.parallel
@pytest.mark.parametrize("solver", ["direct", pytest.param("multigrid", marks=needs_petsc)])
def test_the_second_eigenvalue_is_triple(solver):
    values = pv.solve_once(cube(8, supported="all"), modes=5, solver=solver).eigenvalues
    np.testing.assert_allclose(values[1:4], values[1], rtol=1e-9)
    assert errors(values[:4], SUPPORTED).max() < 0.15
    assert values[4] > 1.5 * values[3]


def test_tetrahedra_converge():
    meshes = [pv.mesh_from_arrays(*box_grid(n, tetrahedra=True)) for n in (4, 8)]
    coarse, fine = (
        errors(pv.solve_once(pv.Plate(mesh, supported="all")).eigenvalues, SUPPORTED)
        for mesh in meshes
    )
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.2)


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("supports", "rigid"), [("clamped", 0), ("supported", 0), ("guided", 1), ("free", 4)]
)
def test_a_turned_box_has_the_eigenvalues_of_the_octree(supports, rigid):
    points, cells = box_grid(4)
    mesh = pv.mesh_from_arrays(3 * Rotation.from_rotvec([0.3, -0.5, 0.9]).apply(points) + 7, cells)
    turned = pv.solve_once(pv.Plate(mesh, **{supports: "all"}), modes=3)
    upright = pv.solve_once(cube(4, **{supports: "all"}), modes=3)
    assert turned.rigid_modes == upright.rigid_modes == rigid
    np.testing.assert_allclose(3**4 * turned.eigenvalues, upright.eigenvalues, rtol=1e-8)


@needs_petsc
@pytest.mark.parallel
@pytest.mark.parametrize(
    ("cells", "supports"),
    [
        ("hanging", {"clamped": "all"}),
        ("hanging", {"supported": "x=0", "guided": "z=1"}),
        ("voronoi", {"supported": "all"}),
    ],
)
def test_multigrid_agrees_with_the_direct_solver(cells, supports):
    if cells == "hanging":
        mesh = randomly_refined(pv.domain("fichera"), 0, 2, share=0.1)
    else:
        mesh = pv.domain("cube", cells=cells, size=4)
    direct, multigrid = (
        pv.solve_once(pv.Plate(mesh, **supports), modes=2, solver=solver)
        for solver in ("direct", "multigrid")
    )
    np.testing.assert_allclose(multigrid.eigenvalues, direct.eigenvalues, rtol=1e-9)


@needs_petsc
def test_multigrid_iterations_hardly_grow():
    coarse, fine = (
        pv.solve(cube(n, supported="all"), modes=1, refine="none", solver="multigrid").history[0]
        for n in (12, 24)
    )
    assert 0 < fine.iterations <= min(1.5 * coarse.iterations, 30)


@needs_petsc
def test_adaptive_fichera_beats_uniform_and_its_estimate_covers_the_error():
    plate, (exact, _) = pv.Plate(pv.domain("fichera"), clamped="all"), reference("fichera_clamped")
    uniform = pv.solve_once(plate.refined().refined().refined())
    result = pv.solve(plate, modes=1, steps=8, solver="multigrid")
    assert result.dofs < uniform.dofs
    assert errors(result.eigenvalues, exact) < errors(uniform.eigenvalues, exact)
    for step in result.history:
        assert not errors(step.eigenvalues, exact) > step.error_estimates  # or it is unknown
    assert errors(result.eigenvalues, exact) <= result.error_estimates
    assert all(step.iterations <= 15 for step in result.history[2:])


@pytest.mark.parallel
def test_equal_boxes_from_arrays_are_refined():
    points, cells = box_grid(3)
    mesh = pv.mesh_from_arrays(points * [1, 2, 1.5] - 4, cells)
    result = pv.solve(pv.Plate(mesh, supported="all"), modes=1, refine="uniform", steps=1)
    exact = np.array([np.pi**4 * (1 + 1 / 2**2 + 1 / 1.5**2) ** 2])
    coarse, fine = (errors(step.eigenvalues, exact) for step in result.history)
    assert result.mesh.cell_count == 8 * 27
    assert fine < coarse / 2
    assert np.isnan(result.evaluate([(-3.5, -3, -3.2), (-2.9, -3, -3.2)])).tolist() == [
        [False, True]
    ]


@pytest.mark.parametrize("kind", ["tetrahedra", "hexahedra", "voronoi"])
def test_refined_polyhedra_converge_at_order_2(kind):
    result = pv.solve(pv.Plate(cube_of(kind), supported="all"), modes=1, refine="uniform", steps=2)
    _, coarse, fine = (errors(step.eigenvalues, SUPPORTED) for step in result.history)
    assert result.order == 2
    assert 1.5 < np.log2(coarse / fine) < 2.3  # on meshes this coarse


def test_options_of_plates_are_refused_by_name():
    with pytest.raises(pv.InputError, match="order 9 is too high"):
        pv.solve(cube(2), order=9)
    with pytest.raises(pv.InputError, match="poisson has no meaning in 3D"):
        cube(2, poisson=0.3)
