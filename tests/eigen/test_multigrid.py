"""SLEPc's LOBPCG with multigrid: its matrices, its options, and that it misses no mode."""

import numpy as np
import pytest
from plate_tools import BARE, WORLD, grid, randomly_refined

import platevem as pv
from platevem.eigen import choice
from platevem.eigen.assembly.blocked import BlockAssembler
from platevem.eigen.assembly.matrices import assemble
from platevem.eigen.assembly.padding import Padding
from platevem.eigen.engines.petsc_tools import default_options, map_rows
from platevem.eigen.multigrid import preconditioned, solver
from platevem.eigen.multigrid.coarsening import Level
from platevem.element.local import Stabilisation
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space

pytestmark = pytest.mark.parallel


def cube(size=8, **supports):
    return pv.Plate(pv.domain("cube", size=size), **supports)


def solved(plate, modes=1, **options):
    with default_options(options):
        return pv.solve(plate, modes=modes, order=2, refine="none", solver="multigrid")


PLATES = {
    "hanging vertices": lambda: pv.Plate(
        randomly_refined(pv.domain("fichera"), 0, 1), supported="x=0"
    ),
    "turned slopes": lambda: pv.Plate(randomly_refined(pv.domain("disc"), 0, 1), supported="all"),
    "one cell": lambda: pv.Plate(pv.domain("square", size=1), clamped="x=0"),
    "attachments": lambda: pv.Plate(
        pv.domain("square", size=4),
        supported="x=0",
        points=[pv.Point((0.5, 0.5), spring=50, mass=0.1)],
        lines=[pv.Line(on="y=0", bending_stiffness=2, mass_per_length=0.3)],
    ),
}


@pytest.mark.parametrize("name", PLATES)
def test_the_assembled_matrices_are_those_of_the_cells(name):
    plate = PLATES[name]()
    dofmap = DofMap(plate.mesh, 2, plate.makeup.medium, enriched=False)
    space, padding = Space(dofmap, Stabilisation()), Padding(dofmap)
    assembler, vectors = BlockAssembler(space, padding), dofmap.noise(np.arange(2))
    for matrix, expected in (
        (assembler.stiffness(0), space.stiffness_times(vectors)),
        (assembler.mass(), assemble(space)[1].times(vectors)),
    ):
        assert matrix.getType() == ("seqaij" if WORLD.size == 1 else "mpiaij")
        assert matrix.getBlockSize() == padding.width
        found = padding.unpad(map_rows(matrix.mult, matrix, padding.pad(vectors)))
        matrix.destroy()
        np.testing.assert_allclose(
            found, expected, atol=1e-11 * WORLD.max(abs(expected).max(initial=0))
        )


def test_the_pairs_come_from_a_ghep_solver_with_multigrid(monkeypatch):
    run_eps, runs = preconditioned.run_eps, []

    def recorded(eps, *vectors):
        pairs = run_eps(eps, *vectors)
        is_ghep = eps.getProblemType() == eps.ProblemType.GHEP
        pc = eps.getST().getKSP().getPC().getPythonContext()._pc
        runs.append((eps.getType(), is_ghep, pc.getType(), pairs[0]))
        return pairs

    monkeypatch.setattr(preconditioned, "run_eps", recorded)
    result = solved(cube(clamped="x=0"), modes=2)
    assert runs[-1][:3] == ("lobpcg", True, "mg")
    np.testing.assert_allclose(result.eigenvalues, runs[-1][3][:2], rtol=1e-9)


def test_a_free_cube_has_all_its_copies():
    direct = pv.solve_once(cube(6), modes=7, solver="direct")
    np.testing.assert_allclose(solved(cube(6), modes=7).eigenvalues, direct.eigenvalues, rtol=1e-9)


def test_a_looser_tolerance_saves_iterations_and_is_kept():
    tight, loose = (solved(cube(supported="all"), eps_tol=tol) for tol in (1e-11, 1e-4))
    assert loose.history[0].iterations < tight.history[0].iterations
    assert 1e-11 < loose.eigenvalues[0] / tight.eigenvalues[0] - 1 < 1e-4


@pytest.mark.parametrize(
    "options",
    [{"eps_max_it": 2}, {"eps_max_it": 40, "st_pc_type": "none"}, {"eps_tol": 1e-40}],
)
def test_a_solve_that_does_not_converge_gives_no_number(options):
    with pytest.raises(pv.SolverError):
        solved(cube(clamped="x=0"), **{"eps_max_it": 60} | options)


@pytest.mark.parametrize(("name", "value"), [("eps_type", "krylovschur"), ("eps_ncv", 20)])
def test_options_without_a_meaning_are_refused_by_name(name, value):
    with pytest.raises(pv.InputError, match=f"-{name} {value}: the multigrid solver"):
        solved(cube(), **{name: value})


def finest_level(mesh):
    return Level.finest(DofMap(pv.Plate(mesh).mesh, 2, BARE, enriched=False))


def quadratic(level, coefficients):
    """u and ∇u at all ranks' vertices."""
    x, y = np.concatenate(WORLD.allgather(level.nodes["point"])).T
    a, b, c, d, e, f = coefficients
    u = a + b * x + c * y + d * x * x + e * x * y + f * y * y
    return np.column_stack([u, b + 2 * d * x + e * y, c + e * x + 2 * f * y]).ravel()


@pytest.mark.parametrize(
    ("cells", "coefficients"), [("square", (1, 2, 3, 4, 5, 6)), ("voronoi", (1, 2, 3, 0, 0, 0))]
)
def test_interpolation_is_exact(cells, coefficients):
    fine = finest_level(pv.domain("square", cells=cells, size=8))
    coarse, rows = fine.coarsened(30)
    found = np.concatenate(WORLD.allgather(rows @ quadratic(coarse, coefficients)))
    np.testing.assert_allclose(found, quadratic(fine, coefficients), atol=1e-12)
    assert coarse.sizes[1] < fine.sizes[1] / 2


def test_levels_undo_refinement_and_gather_on_fewer_ranks():
    meshes = [pv.domain("wing", cells="triangle", size=4)]
    meshes += [meshes[0].refined(), meshes[0].refined().refined()]
    coarse, _ = finest_level(meshes[2]).coarsened(10**6)
    keys, expected = (
        np.concatenate(WORLD.allgather(level.nodes["key"]))
        for level in (coarse, finest_level(meshes[1]))
    )
    assert set(expected) == set(keys)
    assert coarse.sizes[0] in (0, coarse.sizes[1])


@pytest.mark.parametrize(
    ("name", "size", "supports"),
    [("disc", 16, {"supported": "all"}), ("square", 31, {}), ("wing", 40, {"clamped": "root"})],
)
def test_on_plates_it_agrees_with_the_direct_solver(name, size, supports):
    plate = pv.Plate(pv.domain(name, size=size), **supports)
    direct, found = pv.solve_once(plate, modes=3, order=2, solver="direct"), solved(plate, modes=3)
    np.testing.assert_allclose(found.eigenvalues, direct.eigenvalues, rtol=1e-10)
    assert 0 < found.history[0].iterations <= 20


def test_of_two_nearly_equal_eigenvalues_the_lower_is_found():
    points, cells, _ = grid(24)
    twins = np.vstack([points, (1 + 1e-7) * points + 2]), [*cells, *np.add(cells, len(points))]
    found = solved(pv.Plate(pv.mesh_from_arrays(*twins), clamped="all"))
    alone = pv.solve_once(pv.Plate(pv.mesh_from_arrays(points, cells), clamped="all"), order=2)
    np.testing.assert_allclose(found.eigenvalues, alone.eigenvalues / (1 + 1e-7) ** 4, rtol=1e-10)


def test_on_plates_the_iterations_do_not_grow():
    coarse, fine = (
        solved(pv.Plate(pv.domain("square", size=size), clamped="all")).history[0].iterations
        for size in (30, 120)
    )
    assert fine <= coarse + 2 <= 10


@pytest.fixture
def iterations(monkeypatch):
    """Of the solver that is chosen for a small plate which counts as large; 0 if it is direct."""
    monkeypatch.setattr(choice, "_PLATES_FROM", 500)

    def of(mesh, order=2, modes=1, supported="x=0", **options):
        with default_options(options):
            plate = pv.Plate(mesh, supported=supported)
            return pv.solve(plate, modes=modes, order=order, refine="none").history[0].iterations

    return of


def test_multigrid_is_chosen_only_where_it_suits(iterations):
    square, (points, cells, _) = pv.domain("square", size=16), grid(16)
    assert iterations(square) > 1
    assert iterations(square, order=3) <= 1
    assert iterations(square, modes=11) <= 1
    assert iterations(square, eps_ncv=30) <= 1
    assert iterations(pv.mesh_from_arrays(points * [4, 1], cells)) <= 1
    kinked = points + np.abs(points[:, :1] - points[:, 0].mean()) * [0, 0.1]
    assert iterations(pv.mesh_from_arrays(kinked, cells), supported="all") <= 1


def test_a_factorisation_takes_over_from_a_slow_iteration(monkeypatch):
    plate = pv.Plate(pv.domain("square", size=30), clamped="all")
    expected = pv.solve_once(plate, order=2).eigenvalues
    monkeypatch.setattr(choice, "_PLATES_FROM", 500)
    monkeypatch.setattr(solver, "_WORTH_A_FACTORISATION", {2: 2})
    assert not choice.is_direct(plate.mesh, 2, 2500, 1, "auto")
    np.testing.assert_allclose(pv.solve_once(plate, order=2).eigenvalues, expected, rtol=1e-12)
