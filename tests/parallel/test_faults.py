"""Full disks, failing ranks and stalling eigensolvers."""

import errno
import resource

import pytest
from command_tools import answer, contents, finished, run, shared, started

import platevem as pv
from platevem.eigen.engines import engine_petsc
from platevem.results import hdf5

pytestmark = pytest.mark.slow

PAPER = "solve lshape --clamped all --modes 1 --order 2"
FAULT = """
    import {module} as module
    def fail(*_, **__):
        raise ZeroDivisionError("planted")
    if rank in {ranks}:
        module.{name} = fail
"""
IMPATIENT = """
    from platevem.parallel import failure
    failure._PATIENCE = 0.2
"""
PHASES = {
    "mesh": ("platevem.model.domains", "_plane_grid", [0]),
    "assemble": ("platevem.eigen.direct.solver", "assemble", [1]),
    "solve": ("platevem.eigen.engines.engine_petsc", "ShiftInvert.run", [0]),
    "multigrid": ("platevem.eigen.multigrid.solver", "lobpcg", [1]),
    "estimate": ("platevem.adapt.modal", "assess", [0]),
    "refine": ("platevem.mesh.base", "Mesh.rebalanced", [1]),
    "write": ("platevem.results.hdf5", "write_at", [1, 2]),
}


def fault(module, name, ranks):
    return FAULT.format(module=module, name=name, ranks=ranks)


@pytest.mark.parametrize("phase", PHASES)
def test_an_exception_on_some_ranks_ends_the_job_with_one_message(phase, tmp_path):
    failing = PHASES[phase][2]
    ranks = len(failing) + 1
    problem = "solve cube --size 8 --solver multigrid" if phase == "multigrid" else PAPER
    line = f"{problem} --steps 1 --json --out"
    patch = fault(*PHASES[phase]) + IMPATIENT * (len(failing) == 1)
    with started(line, tmp_path, ranks=ranks, patch=patch) as process:
        message = finished(process).message(1)
    assert "ZeroDivisionError" in message
    assert f"(on rank {failing[0]} of {ranks})" in message


def test_a_traceback_is_shown_only_on_request():
    patch = fault(*PHASES["estimate"])
    assert "PLATEVEM_TRACEBACK=1" in run(PAPER, patch=patch).message(1)
    done = run(PAPER, patch=patch, PLATEVEM_TRACEBACK="1")
    assert done.status == 1
    assert "in record" in done.err


def test_an_exception_on_one_rank_ends_a_script_too():
    script = """
        if rank == 1:
            raise ZeroDivisionError("planted")
        communicator().any(False)
    """
    with started("", ranks=2, patch=script) as process:
        done = finished(process)
    assert (done.status, done.err.count("ZeroDivisionError: planted")) == (1, 1)


def test_a_full_disk_harms_no_earlier_result(tmp_path):
    answer(PAPER, "--steps", 0, "--out", tmp_path)
    before = contents(tmp_path)
    patch = f"import resource; resource.setrlimit({resource.RLIMIT_FSIZE}, (8000, 8000))"
    done = run(PAPER, "--steps", 2, "--out", tmp_path, "--overwrite", patch=patch)
    assert "checkpoint.h5: File too large. Earlier files are unharmed" in done.message(1)
    assert "was stopped" not in done.err
    assert contents(tmp_path) == before


@pytest.mark.parallel
def test_a_full_disk_on_one_rank_is_an_error_on_all(tmp_path, monkeypatch):
    folder = shared(tmp_path)
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)
    result = pv.solve(pv.Plate(pv.domain("square"), clamped="all"), modes=1, steps=0)
    result.save(folder)
    comm = result.mesh.comm
    comm.any(False)
    before = contents(folder)

    def full(*_):
        raise OSError(errno.ENOSPC, "")

    if comm.rank == comm.size - 1:
        monkeypatch.setattr(hdf5, "write_at", full)
    with pytest.raises(pv.OutputError, match=r"result\.h5: No space left on device"):
        result.save(folder, overwrite=True)
    comm.any(False)
    assert contents(folder) == before


def test_petsc_out_of_memory_is_not_taken_for_an_error_of_all_ranks():
    with pytest.raises(MemoryError), engine_petsc.petsc_errors("solving"):
        raise engine_petsc.PETSc.Error(55)


def stall_beyond(unknowns, monkeypatch):
    lowest = engine_petsc.ShiftInvert.run

    def stalling(self, *arguments):
        values, vectors = lowest(self, *arguments)
        return (values[:0], vectors[:0]) if self.size > unknowns else (values, vectors)

    monkeypatch.setattr(engine_petsc.ShiftInvert, "run", stalling)


@pytest.mark.parallel
def test_a_stalled_eigensolver_leaves_the_last_mesh_as_the_result(tmp_path, monkeypatch):
    stall_beyond(200, monkeypatch)
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)
    folder = shared(tmp_path)
    found = answer(PAPER, "--tol", 1e-3, "--out", folder)
    assert found.status == 3
    assert "the eigensolver stalled" in found.data["shortfall"]
    assert found.data["dofs"] <= 200
    assert pv.load(folder).shortfall == found.data["shortfall"]


def test_a_stall_on_the_first_mesh_is_an_error():
    done = run("solve square --size 8 --steps 0 -- -eps_max_it 1 -eps_ncv 7")
    assert "the eigensolver stalled" in done.message(1)
