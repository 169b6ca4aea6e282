"""Runs each measurement in a process of its own, with one BLAS thread a rank."""

import json
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any

Record = dict[str, Any]

_ENVIRONMENT = os.environ | {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


def output_of(module: str, arguments: str, launcher: str = "") -> str:
    command = [*launcher.split(), sys.executable, "-m", module, *arguments.split()]
    print(" ", launcher[:12], module, arguments, file=sys.stderr, flush=True)
    done = subprocess.run(command, env=_ENVIRONMENT, capture_output=True, text=True, timeout=3600)
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


def median_run(module: str, arguments: str, repeats: int, launcher: str = "") -> Record:
    """Of some runs that each print JSON, the one with the median `seconds`."""
    runs = [json.loads(output_of(module, arguments, launcher)) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run["seconds"])[repeats // 2]


def whole_process_seconds(arguments: str, repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = perf_counter()
        output_of("platevem", arguments)
        times.append(perf_counter() - start)
    return sorted(times)[repeats // 2]


def solve(dimension: int, dofs: float, ranks: int = 1, options: str = "") -> Record:
    """A run of `benchmarks.scaling`. Tables that need the same run share it."""
    return _solve(dimension, dofs, ranks, options)


@cache
def _solve(dimension: int, dofs: float, ranks: int, options: str) -> Record:
    arguments = f"strong --dimension {dimension} --dofs {dofs} {options}"
    repeats = 3 if dofs < 2e5 and "direct" not in options else 1
    return median_run("benchmarks.scaling", arguments, repeats, f"mpirun -n {ranks}" * (ranks > 1))


def monitored_solve(dimension: int, dofs_per_rank: float, ranks: int) -> Record:
    """A weak-scaling run, with all that each rank sent to others as Open MPI counts it."""
    with tempfile.TemporaryDirectory() as folder:
        launcher = (
            f"mpirun -n {ranks} --oversubscribe --bind-to none --mca mpi_yield_when_idle 1 "
            "--mca pml_monitoring_enable 1 --mca pml_monitoring_enable_output 3 "
            f"--mca pml_monitoring_filename {folder}/traffic"
        )
        arguments = f"weak --dimension {dimension} --dofs {dofs_per_rank}"
        record = median_run("benchmarks.scaling", arguments, 1, launcher)
        sent = [_sent(path) for path in Path(folder).glob("traffic.*")]
    if len(sent) != ranks:
        raise RuntimeError("counting traffic needs Open MPI with its pml monitoring component")
    return record | {"bytes": [row[0] for row in sent], "messages": [row[1] for row in sent]}


def _sent(profile: Path) -> tuple[int, int]:
    """Its point-to-point lines read: E, sender, receiver, N, "bytes", M, "msgs"."""
    rows = [line.split() for line in profile.read_text().splitlines() if line.startswith("E\t")]
    to_others = [row for row in rows if row[1] != row[2]]
    return sum(int(row[3]) for row in to_others), sum(int(row[5]) for row in to_others)
