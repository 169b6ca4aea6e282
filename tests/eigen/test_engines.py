"""SciPy in place of PETSc, PETSc without MUMPS, and MUMPS short of workspace."""

import re
import sys
from types import SimpleNamespace

import pytest
from command_tools import answer, eigenvalues, run

import platevem as pv
from platevem.eigen.engines import petsc_factors, petsc_tools
from platevem.eigen.engines.engine_petsc import PETSc
from platevem.eigen.engines.petsc_factors import PetscFactors

pytestmark = pytest.mark.slow

WORKSPACE = "st_mat_mumps_icntl_14"
GRID = "solve square --clamped all --size 16 --modes 2 --steps 0"
needs_mumps = pytest.mark.skipif(
    not PETSc.Sys.hasExternalPackage("mumps"), reason="this PETSc has no MUMPS"
)


@pytest.mark.parametrize(
    "line",
    [
        "solve lshape --clamped all --modes 2 --tol 1e-4",
        "solve square --poisson 0.3 --modes 5 --steps 1",
        "solve cube --supported all --steps 1",
    ],
)
def test_scipy_agrees_with_slepc_and_says_so(line):
    done, expected = run(line, "--json", PLATEVEM_ENGINE="scipy"), answer(line).data
    assert done.status == 0, done.err
    assert "without PETSc" in done.err
    assert (done.data["engine"], expected["engine"]) == ("scipy", "slepc")
    assert done.data["dofs"] == expected["dofs"]
    assert done.eigenvalues == pytest.approx(eigenvalues(expected), rel=1e-9)


@pytest.mark.parametrize(
    ("options", "ranks", "cause"),
    [
        ("", 2, "needs mpi4py, petsc4py and slepc4py"),
        ("--solver multigrid", 1, "multigrid needs PETSc"),
        ("-- -log_view", 1, "'-log_view' has no effect"),
    ],
)
def test_scipy_refuses_what_needs_petsc(options, ranks, cause):
    assert cause in run(f"solve cube {options}", ranks=ranks, PLATEVEM_ENGINE="scipy").message(2)


def test_the_version_names_the_stack_once():
    done = run("--version", ranks=2)
    stack = r": PETSc 3\.\d+.* MUMPS.*SLEPc 3\.\d+.*NumPy .*Python .*compiled kernel.*\n"
    assert done.status == 0
    assert re.fullmatch(f"platevem {pv.__version__}{stack}", done.out)


class WithoutMumps:
    """The PETSc module of a build that has no external packages."""

    Sys = SimpleNamespace(hasExternalPackage=lambda _: False, getVersion=PETSc.Sys.getVersion)

    def __getattr__(self, name):
        return getattr(PETSc, name)


@pytest.mark.parallel
@pytest.mark.parametrize(
    "line",
    [
        "solve lshape --clamped all --modes 2 --tol 1e-4",
        "solve square --modes 3 --steps 1",
        "solve square --size 1 --clamped left --modes 1 --order 2 --refine none",
        "solve cube --supported all --size 8 --modes 1 --steps 0 --solver multigrid",
        "solve square --clamped all --size 26 --modes 1 --steps 0 --solver multigrid",
    ],
)
def test_a_petsc_without_mumps_gives_the_same_answer(line, monkeypatch):
    expected = answer(line).data
    monkeypatch.setattr(petsc_tools, "PETSc", WithoutMumps())
    monkeypatch.setenv("PLATEVEM_KERNEL", "off")
    assert "without MUMPS" in pv.stack()
    assert "mumps" not in petsc_tools.direct_solver_options("", 2).values()
    assert eigenvalues(answer(line).data) == pytest.approx(eigenvalues(expected), rel=1e-8)


@pytest.fixture
def attempts(monkeypatch, on_all_ranks):
    """The extra workspace of each factorisation, under an option that leaves MUMPS too little."""
    factorise, tried = PetscFactors._attempt, []

    def recorded(self, workspace):
        tried.append(workspace)
        return factorise(self, workspace)

    monkeypatch.setattr(PetscFactors, "_attempt", recorded)
    with petsc_tools.default_options({WORKSPACE: -90}):
        yield tried


@needs_mumps
@pytest.mark.parallel
def test_mumps_out_of_workspace_is_retried(attempts):
    assert eigenvalues(answer(GRID).data) == pytest.approx([1294.93398, 5386.65656], rel=1e-4)
    assert attempts[:2] == [None, 50]
    assert set(attempts[2:]) <= {None}  # later shifts keep the larger workspace
    assert PETSc.Options().getInt(WORKSPACE) == -90


@needs_mumps
@pytest.mark.parallel
def test_frames_that_a_caught_error_keeps_do_not_keep_the_factors(on_all_ranks, monkeypatch):
    """Else only the ranks that have collected their garbage would destroy them, and wait."""
    move, close, frames, holders = PetscFactors.factorise, PetscFactors.close, [], []

    def move_and_keep_the_caller(self, shift):
        frames.append(sys._getframe(1))
        move(self, shift)

    def count_and_close(self):
        holders.append(self._pc.getFactorMatrix().getRefCount())
        frames.clear()
        close(self)

    monkeypatch.setattr(PetscFactors, "factorise", move_and_keep_the_caller)
    monkeypatch.setattr(PetscFactors, "close", count_and_close)
    monkeypatch.setenv("PLATEVEM_KERNEL", "off")
    answer(GRID)
    assert holders == [2], "the preconditioner, and the handle that counts"


@needs_mumps
@pytest.mark.parallel
def test_the_retries_have_an_end(attempts, monkeypatch):
    monkeypatch.setattr(petsc_factors, "_MUMPS_RETRIES", 1)
    with pytest.raises(pv.SolverError, match="MUMPS ran out of workspace"):
        answer(GRID)
    assert attempts == [None]
