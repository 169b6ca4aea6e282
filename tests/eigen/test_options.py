"""SLEPc's options in a run with a factorisation: each works, or is refused by name."""

import pytest
from plate_tools import WORLD, reference, reference_plate

import platevem as pv
from platevem.element import kernel

petsc_tools = pytest.importorskip("platevem.eigen.engines.petsc_tools")
shift_invert = pytest.importorskip("platevem.eigen.engines.shift_invert")

pytestmark = pytest.mark.parallel


def solved(**options):
    with petsc_tools.default_options(options):
        return pv.solve(reference_plate("square_clamped"), modes=3, tol=1e-5)


@pytest.mark.parametrize("kind", ["krylovschur", "lanczos"])
def test_the_pairs_come_from_a_ghep_solver_of_the_type_asked_for(kind, monkeypatch, on_all_ranks):
    run_eps, runs = shift_invert.run_eps, set()

    def recorded(eps, *vectors):
        pairs = run_eps(eps, *vectors)
        is_ghep = eps.getProblemType() == eps.ProblemType.GHEP
        matrices = (matrix.getType() for matrix in eps.getOperators())
        runs.add((eps.getType(), is_ghep, eps.getTolerances()[0], *matrices))
        return pairs

    monkeypatch.setattr(shift_invert, "run_eps", recorded)
    result = solved(eps_type=kind, eps_tol=1e-10)
    matrix = "seqaij" if WORLD.size == 1 else "mpiaij"
    mass = "seqsbaij" if WORLD.size == 1 and kernel.is_on() else matrix
    assert runs == {(kind, True, 1e-10, matrix, mass)}
    assert result.eigenvalues == pytest.approx(reference("square_clamped")[0][:3], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("eps_nev", 9),
        ("eps_target", 1e4),
        ("eps_type", "subspace"),
        ("eps_tol", -1),
        ("eps_lobpcg_blocksize", 4),
        ("eps_misspelt", 1),
        ("st_pc_type", "lu"),
    ],
)
def test_an_option_that_would_not_work_is_refused(name, value):
    with pytest.raises(pv.InputError, match=f"^-{name} "):
        solved(**{name: value})
