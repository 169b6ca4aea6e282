"""Libraries that are installed but cannot be used, and the limits of SuperLU."""

import os
import subprocess
import sys

import pytest
from command_tools import HANG, run
from scipy import sparse

import platevem as pv
from platevem.eigen.engines import engine_scipy

QUICK = "solve square --clamped all --modes 1 --steps 0 --json"
BROKEN = "raise ImportError('libstub.so.40: cannot open shared object file')"
STUBS = {
    "mpi4py": ({"mpi4py/__init__.py": "", "mpi4py/MPI.py": BROKEN}, "mpi4py fails to load"),
    "petsc4py": ({"petsc4py/__init__.py": BROKEN}, "libstub.so.40"),
    "slepc4py": (
        {"slepc4py/__init__.py": "def init(_): raise ValueError('numpy.dtype size changed')"},
        "numpy.dtype size changed",
    ),
    "complex": (
        {
            "petsc4py/__init__.py": "",
            "petsc4py/PETSc.py": "from numpy import complex128 as ScalarType\n"
            "class Sys: isInitialized = lambda: False",
            "slepc4py/__init__.py": "def init(_): pass",
            "slepc4py/SLEPc.py": "",
        },
        "built with complex scalars",
    ),
}


def stubbed(name, folder):
    """The PYTHONPATH on which the stubs come first."""
    for path, source in STUBS[name][0].items():
        (folder / path).parent.mkdir(exist_ok=True)
        (folder / path).write_text(source)
    return os.pathsep.join([str(folder), *filter(None, [os.environ.get("PYTHONPATH")])])


@pytest.mark.slow
@pytest.mark.parametrize("name", STUBS)
def test_one_process_falls_back_and_says_why(name, tmp_path):
    done = run(QUICK, PYTHONPATH=stubbed(name, tmp_path))
    assert done.status == 0, done.err
    assert done.data["engine"] == "scipy"
    assert done.err.count(STUBS[name][1]) == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mpi4py", "complex"])
def test_several_ranks_are_refused_with_the_reason(name, tmp_path):
    assert STUBS[name][1] in run(QUICK, ranks=2, PYTHONPATH=stubbed(name, tmp_path)).message(2)


@pytest.mark.slow
def test_a_script_is_warned(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", "import platevem; platevem.domain('square')"],
        env=os.environ | {"PYTHONPATH": stubbed("mpi4py", tmp_path)},
        capture_output=True,
        text=True,
        timeout=HANG,
    )
    assert done.returncode == 0, done.stderr
    assert "SciPy stands in for PETSc: mpi4py fails to load" in done.stderr


@pytest.mark.slow
def test_a_run_stops_before_superlu_overflows():
    patch = "import platevem.eigen.engines.engine_scipy as engine; engine._MOST_ENTRIES = 20_000"
    line = "solve square --clamped all --modes 1 --order 2 --refine uniform --steps 5 --json"
    done = run(line, patch=patch, PLATEVEM_ENGINE="scipy")
    assert done.status == 3, done.err
    assert "32-bit indices of SciPy's SuperLU" in done.data["shortfall"]


@pytest.mark.parametrize("error", [MemoryError, SystemError])
def test_factors_that_outgrow_superlu_are_named(error, monkeypatch):
    def splu(*_, **__):
        raise error

    monkeypatch.setattr(engine_scipy.linalg, "splu", splu)
    identity = engine_scipy.Matrix(sparse.identity(3, format="csr"))
    with pytest.raises(pv.SolverError, match="32-bit indices of SuperLU"):
        engine_scipy.shift_invert(identity, identity, 2).move(0.0)
