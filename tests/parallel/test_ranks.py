"""Any number of ranks gives the same meshes and eigenvalues. Each rank runs this as a script."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from command_tools import HANG
from plate_tools import LSHAPE, WORLD, needs_petsc, whole

import platevem as pv

pytestmark = [
    pytest.mark.slow,
    needs_petsc,
    pytest.mark.skipif(not shutil.which("mpirun"), reason="needs mpirun"),
]

PROBLEMS = {
    "adaptive": lambda: pv.solve(
        pv.Plate(pv.domain("lshape", cells="voronoi"), clamped="all"), modes=2, order=2, steps=4
    ),
    "planned": lambda: pv.solve(
        pv.Plate(pv.domain("lshape"), clamped="all", guided="notch"), modes=2, tol=1e-3
    ),
    "curved and free": lambda: pv.solve(
        pv.Plate(pv.domain("disc"), poisson=0.3), modes=3, order=3, steps=1
    ),
    "one cell": lambda: pv.solve(
        pv.Plate(pv.mesh_from_arrays(LSHAPE, [range(6)]), clamped="x=0"), modes=2, order=4, steps=1
    ),
    "one box": lambda: pv.solve(
        pv.Plate(pv.domain("cube", size=1), clamped="x=0"), modes=1, steps=1
    ),
    "multigrid": lambda: pv.solve(
        pv.Plate(pv.domain("fichera", size=6), clamped="all"), modes=1, steps=2, solver="multigrid"
    ),
    "order 4 with multigrid": lambda: pv.solve(
        pv.Plate(pv.domain("fichera", size=2), clamped="all"), modes=1, tol=0.3, solver="multigrid"
    ),
    "a finer grid": lambda: pv.solve(
        pv.Plate(pv.domain("cube", size=2), supported="all"), modes=1, tol=2e-2
    ),
    "polyhedra": lambda: pv.solve(
        pv.Plate(pv.domain("cube", cells="voronoi", size=2), supported="x=0", guided="y=0"),
        modes=1,
        order=3,
        steps=1,
    ),
}


def summary(result):
    mesh = result.mesh
    records = whole(mesh, mesh.cells).tobytes() + whole(mesh, mesh.corners).tobytes()
    return {
        "ranks": result.ranks,
        "mesh": hashlib.sha256(records).hexdigest(),
        "sizes": [(step.cells, step.dofs) for step in result.history],
        "eigenvalues": [step.eigenvalues.tolist() for step in result.history],
        "shares": WORLD.allgather(mesh.local_cell_count),
    }


@cache
def launched(ranks):
    """What this process's own start of MPI left in the environment would mislead mpirun."""
    kept = ("OMPI_ALLOW_", "OMPI_MCA_rmaps", "OMPI_MCA_mpi_yield")
    environment = {
        "OMPI_MCA_rmaps_base_oversubscribe": "1",
        "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
        "OMPI_MCA_hwloc_base_binding_policy": "none",
        "PRTE_MCA_hwloc_default_binding_policy": "none",
        "OMPI_MCA_mpi_yield_when_idle": "1",
        "OMPI_MCA_pml": "ob1",
    }
    for name, value in os.environ.items():
        if name.startswith(kept) or not name.startswith(("OMPI_", "PMIX_", "PMI_")):
            environment[name] = value
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    command = ["mpirun", "-n", str(ranks), sys.executable, str(Path(__file__))]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as job:
        try:
            output, complaints = job.communicate(timeout=HANG)
        finally:
            job.terminate()  # unlike a kill, this lets mpirun end its ranks
    assert job.returncode == 0, complaints
    return json.loads(output.splitlines()[-1])


@pytest.mark.parametrize("ranks", [2, 3, 7])
def test_ranks_agree_with_one(ranks):
    for name, many in launched(ranks).items():
        one = launched(1)[name]
        assert many["ranks"] == ranks
        assert (many["sizes"], many["mesh"]) == (one["sizes"], one["mesh"]), name
        np.testing.assert_allclose(many["eigenvalues"], one["eigenvalues"], 1e-9, err_msg=name)
    shares = launched(ranks)["multigrid"]["shares"]
    assert max(shares) <= 1.1 * min(shares)


if __name__ == "__main__":
    summaries = {name: summary(solve()) for name, solve in PROBLEMS.items()}
    if WORLD.rank == 0:
        print(json.dumps(summaries))
