"""Orders 3 and 4 in 3D, and runs toward a tolerance there."""

from itertools import combinations

import numpy as np
import pytest
from plate_tools import box_grid, errors, needs_petsc, randomly_refined, reference
from scipy.spatial.transform import Rotation
from solid_tools import cube_of, extruded

import platevem as pv
from benchmarks.sweep.exact import levy
from platevem.adapt.plan import plan_run
from platevem.adapt.settings import Settings
from platevem.eigen.choice import is_direct
from platevem.space.singular.table import SingularPoints
from platevem.space.singular.williams import SMOOTH

SUPPORTED, CLAMPED = (reference(f"cube_{held}")[0] for held in ("supported", "clamped"))
TURN = Rotation.from_rotvec([0.3, -0.5, 0.9])


def cube(size=4, **supports):
    return pv.Plate(pv.domain("cube", size=size), **supports)


@pytest.mark.slow
@pytest.mark.parametrize(("order", "sizes"), [(3, (8, 10)), (4, (5, 7))])
def test_rates_on_the_supported_cube(order, sizes):
    coarse, fine = (
        errors(pv.solve_once(cube(n, supported="all"), order=order).eigenvalues, SUPPORTED)
        for n in sizes
    )
    rate = np.log(coarse / fine) / np.log(sizes[1] / sizes[0])
    assert rate == pytest.approx(2 * order - 2, abs=0.25)


@pytest.mark.parametrize("ends", ["CF", "FF", "SG"])
@pytest.mark.parametrize("kind", ["tetrahedra", "voronoi"])
def test_all_conditions_give_levys_eigenvalues(kind, ends):
    names = {"C": "clamped", "S": "supported", "G": "guided", "F": "free"}
    supports = {}
    for letter, plane in zip(
        "SGGG" + ends, ["x=0", "x=1", "y=0", "y=1", "z=0", "z=1"], strict=True
    ):
        supports.setdefault(names[letter], []).append(plane)
    result = pv.solve(pv.Plate(cube_of(kind), **supports), modes=2, order=4, refine="none")
    found = errors(result.eigenvalues, levy.box((1, 1, 1), ("SG", "GG", ends), 2))
    assert np.all(found <= result.error_estimates)
    assert np.all(found < 0.02)


@pytest.mark.parametrize("order", [3, pytest.param(4, marks=pytest.mark.parallel)])
@pytest.mark.parametrize(
    ("supports", "rigid"), [("clamped", 0), ("supported", 0), ("guided", 1), ("free", 4)]
)
def test_turning_and_scaling_change_no_eigenvalue_or_estimator(supports, rigid, order):
    points, cells = box_grid(2)
    meshes = pv.mesh_from_arrays(3 * TURN.apply(points) + 7, cells), pv.domain("cube", size=2)
    turned, upright = (
        pv.solve(pv.Plate(mesh, **{supports: "all"}), modes=2, order=order, refine="none")
        for mesh in meshes
    )
    assert turned.rigid_modes == upright.rigid_modes == rigid
    np.testing.assert_allclose(3**4 * turned.eigenvalues, upright.eigenvalues, rtol=1e-8)
    np.testing.assert_allclose(3**4 * turned.eta2[0], upright.eta2[0], rtol=1e-5)


def test_a_sliver_of_a_face_costs_no_digits():
    def lowest(width):
        """Two cells, whose common side is two faces."""
        points = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1), (1, 0.5), (1, 0.5 + width)]
        polygons = [0, 1, 6, 7, 4, 5], [1, 2, 3, 4, 7, 6]
        points, cells = extruded(np.array(points), polygons, 1)
        plate = pv.Plate(pv.mesh_from_arrays(TURN.apply(points), cells), supported="all")
        return pv.solve_once(plate, order=4).eigenvalues

    np.testing.assert_allclose(lowest(3e-5), lowest(1e-4), rtol=1e-5)


@needs_petsc
@pytest.mark.slow
@pytest.mark.parallel
@pytest.mark.parametrize(
    ("kind", "order", "supports"),
    [
        ("hanging", 3, {"supported": "x=0", "guided": "z=1"}),
        ("hanging", 4, {"clamped": "all"}),
        ("turned", 4, {"supported": "all"}),
        ("voronoi", 3, {}),
    ],
)
def test_multigrid_agrees_with_the_direct_solver(kind, order, supports):
    points, cells = box_grid(3)
    mesh = pv.mesh_from_arrays(TURN.apply(points), cells) if kind == "turned" else cube_of(kind)
    direct, multigrid = (
        pv.solve(pv.Plate(mesh, **supports), modes=2, order=order, refine="none", solver=solver)
        for solver in ("direct", "multigrid")
    )
    np.testing.assert_allclose(multigrid.eigenvalues, direct.eigenvalues, rtol=1e-9)
    assert 0 < multigrid.history[0].iterations < 50


@needs_petsc
@pytest.mark.slow
@pytest.mark.parametrize(("order", "sizes"), [(3, (6, 12)), (4, (5, 10))])
def test_multigrid_iterations_hardly_grow(order, sizes):
    options = {"modes": 1, "order": order, "refine": "none", "solver": "multigrid"}
    coarse, fine = (pv.solve(cube(n, clamped="all"), **options).history[0] for n in sizes)
    assert 0 < fine.iterations <= min(1.5 * coarse.iterations, 16)


@needs_petsc
@pytest.mark.parallel
@pytest.mark.parametrize(("height", "is_factorised"), [(1, False), (0.02, True)])
def test_one_sliver_leaves_a_large_mesh_to_the_direct_solver(height, is_factorised):
    points = [(0, 0, 0), (1, 0, 0), (0, 1, 0), (0.3, 0.3, height), (0.3, 0.3, -1)]
    cells = [list(combinations((0, 1, 2, tip), 3)) for tip in (3, 4)]
    mesh = pv.mesh_from_arrays(points, cells)
    assert is_direct(mesh, 4, 500_000, 1, "auto") == is_factorised
    assert not is_direct(mesh, 4, 500_000, 1, "multigrid")


@pytest.mark.slow
@pytest.mark.parametrize(("held", "exact"), [("clamped", CLAMPED), ("supported", SUPPORTED)])
def test_a_default_run_gives_one_percent(held, exact):
    result = pv.solve(cube(**{held: "all"}))
    assert (result.tol, result.shortfall) == (None, None)
    assert np.all(errors(result.eigenvalues, exact) <= result.error_estimates)
    assert result.error_estimates.max() <= 0.01


@pytest.mark.slow
def test_a_default_run_ends_at_its_limit_without_complaint():
    result = pv.solve(pv.Plate(pv.domain("fichera"), clamped="all"), modes=1)
    assert result.shortfall is None
    assert result.dofs <= 20_000
    assert errors(result.eigenvalues, reference("fichera_clamped")[0]) <= result.error_estimates
    assert result.error_estimates < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "tol"), [("tetrahedra", 2e-3), ("hexahedra", 2e-3), ("nonconvex", 2e-2)]
)
def test_any_mesh_is_refined_to_a_tolerance(kind, tol):
    result = pv.solve(pv.Plate(cube_of(kind), supported="all"), modes=1, order=4, tol=tol)
    assert len(result.history) > 1
    assert errors(result.eigenvalues, SUPPORTED) <= result.error_estimates <= tol


@pytest.mark.slow
def test_the_estimate_covers_the_error_at_obtuse_supported_creases():
    """Between guided faces, the lowest mode of a slab is that of the plate."""
    outline = [(-1, -0.8), (0, -1.3), (1, -0.8), (1, 0.8), (-1, 0.8)]
    plate = pv.Plate(pv.mesh_from_outline([pv.Loop(outline)]), supported="all")
    mesh = pv.mesh_from_arrays(*extruded(np.array(outline) / 0.5, [range(5)], 1))
    slab = pv.Plate(mesh, supported="all", guided=["z=0", "z=1"]).refined()
    exact = pv.solve(plate, modes=1).eigenvalues * 0.5**4
    for step in pv.solve(slab, modes=1, order=4, tol=1e-3, max_dofs=6000).history:
        assert 1e-3 < errors(step.eigenvalues, exact) <= step.error_estimates


@pytest.mark.parametrize(
    ("options", "order"),
    [
        ({}, 5),
        ({"tol": 0.1}, 4),
        ({"tol": 1e-3}, 6),
        pytest.param({"tol": 1e-3, "solver": "multigrid"}, 6, marks=needs_petsc),
        ({"tol": 1e-3, "refine": "none"}, 6),
        ({"tol": 1e-3, "max_dofs": 1288}, 4),  # the free unknowns count, and not the held ones
        ({"tol": 1e-3, "max_dofs": 1287}, 3),
        ({"steps": 1}, 2),
        ({"max_dofs": 5000}, 2),
        ({"theta": 0.4}, 2),
        *(({"refine": how}, 2) for how in ("adaptive", "uniform", "none")),
    ],
)
def test_the_order_follows_from_the_options(options, order):
    assert plan_run(cube(clamped="all"), Settings(**options)).order == order


def test_a_mesh_that_is_fine_enough_gets_a_lower_order():
    plate = pv.Plate(pv.mesh_from_arrays(*box_grid(4, tetrahedra=True)), supported="all").refined()
    assert plan_run(plate, Settings(modes=1, tol=0.3)).order == 3


def test_needless_boxes_are_replaced_for_a_tolerance():
    plate = cube(12, clamped="left", supported="top")
    fresh = plan_run(plate, Settings(tol=1e-2)).plate
    assert fresh.mesh.cell_count == 64
    assert fresh.boundary_measures() == pytest.approx(plate.boundary_measures())
    assert "more than the outline needs" in fresh.mesh.notes[-1]
    assert plan_run(plate, Settings(tol=1e-2, order=2)).plate.mesh.cell_count == 12**3


@pytest.mark.parallel
@pytest.mark.parametrize(("held", "inner"), [("clamped", 0.544484), ("supported", 1 / 3)])
def test_creases_have_the_exponents_of_their_sections(held, inner):
    plate = pv.Plate(randomly_refined(pv.domain("fichera"), 0, 1), **{held: "all"})
    points = plate.mesh.topology.points
    exponents = SingularPoints(plate.mesh, plate.makeup.medium).exponents(plate.mesh)
    on_notch = ((points == 0.5).sum(axis=1) >= 2) & (points >= 0.5).all(axis=1)
    np.testing.assert_allclose(exponents[on_notch], inner, rtol=1e-5)
    assert np.all(exponents[~on_notch] > 2.7)
    assert np.all(exponents[(points % 0.5 > 0).sum(axis=1) >= 2] == SMOOTH)


def test_flat_boxes_keep_a_low_order():
    points, cells = box_grid(2)
    plate = pv.Plate(pv.mesh_from_arrays(points * [1, 1, 0.02], cells), supported="all")
    assert plan_run(plate, Settings(tol=1e-5, steps=3)).order <= 4
