"""SLEPc's LOBPCG with multigrid: its matrices, its options, and that it misses no mode."""

import numpy as np
import pytest
from plate_tools import WORLD, randomly_refined

import platevem as pv
from platevem.eigen import preconditioned
from platevem.eigen.blocked import BlockAssembler
from platevem.eigen.padding import Padding
from platevem.eigen.petsc_tools import default_options, map_rows
from platevem.model.plate import bending_law
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space, Stabilisation

pytestmark = pytest.mark.parallel


def cube(size=8, **supports):
    return pv.Plate(pv.domain("cube", size=size), **supports)


def solved(plate, modes=1, **options):
    with default_options(options):
        return pv.solve(plate, modes=modes, order=2, refine="none", solver="multigrid")


@pytest.mark.parametrize(("name", "supports"), [("fichera", "x=0"), ("disc", "all")])
def test_the_assembled_matrices_are_those_of_the_cells(name, supports):
    plate = pv.Plate(randomly_refined(pv.domain(name), 0, 1), supported=supports)
    dofmap = DofMap(plate.mesh, 2, enriched=False)
    space, padding = Space(dofmap, bending_law(plate), Stabilisation()), Padding(dofmap)
    assembler, vectors = BlockAssembler(space, padding), dofmap.noise(np.arange(2))
    for matrix, expected in (
        (assembler.stiffness(0), space.stiffness_times(vectors)),
        (assembler.mass(), space.mass_times(vectors)),
    ):
        assert matrix.getType() == ("seqaij" if WORLD.size == 1 else "mpiaij")
        assert matrix.getBlockSize() == padding.width
        found = padding.cut(map_rows(matrix.mult, matrix, padding.pad(vectors)))
        matrix.destroy()
        np.testing.assert_allclose(found, expected, atol=1e-11 * WORLD.max(abs(expected).max()))


def test_the_pairs_come_from_a_ghep_solver_with_multigrid(monkeypatch):
    run_eps, runs = preconditioned.run_eps, []

    def recorded(eps, *vectors):
        pairs = run_eps(eps, *vectors)
        is_ghep = eps.getProblemType() == eps.ProblemType.GHEP
        runs.append((eps.getType(), is_ghep, eps.getST().getKSP().getPC().getType(), pairs[0]))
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
