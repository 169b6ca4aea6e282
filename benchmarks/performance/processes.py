"""Runs each measurement in a process of its own, with one BLAS thread a rank."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from functools import partial
from itertools import chain
from math import inf
from operator import itemgetter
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
CHECKOUT = Path(__file__).parents[2]
CASES = Path("benchmarks/performance/cases")  # from the checkout, where all runs start
_FELL_SHORT = 3  # platevem's status when it has an answer, but not to the tolerance
_HANG = 3600  # seconds


def run_once(module: str, arguments: str, launcher: str = "") -> Record:
    """Return the JSON that a module prints, if any, with the time and peak memory of its process.

    Under a launcher the peak is that of the largest rank. A run that hangs is killed, and fails.
    """
    command = [*launcher.split(), sys.executable, "-m", module, *arguments.split()]
    print(" ", launcher[:12], module, arguments, file=sys.stderr, flush=True)
    paths = filter(None, [str(CHECKOUT / "src"), str(CHECKOUT), os.environ.get("PYTHONPATH")])
    environment = _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(paths)}
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = perf_counter()
        process = subprocess.Popen(command, cwd=CHECKOUT, env=environment, stdout=out, stderr=err)
        timer = threading.Timer(_HANG, os.kill, (process.pid, signal.SIGKILL))
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        finally:
            timer.cancel()
        seconds, process.returncode = perf_counter() - start, os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        output, complaints = out.read(), err.read()
    if process.returncode not in (0, _FELL_SHORT):
        raise RuntimeError(f"{' '.join(command)} failed:\n{complaints}")
    return (json.loads(output) if output.startswith("{") else {}) | {
        "process_seconds": seconds,
        "process_bytes": 1024 * usage.ru_maxrss,
        "fell_short": process.returncode == _FELL_SHORT,
    }


def in_turn(repeats: int, *runs: Callable[[], Record], patience: float = inf) -> list[Record]:
    """The fastest record of each run. They take turns, so that a slow spell hits them all.

    No round starts after `patience` seconds.
    """
    rounds = [[run() for run in runs]]
    while len(rounds) < repeats and sum(r["process_seconds"] for r in chain(*rounds)) < patience:
        rounds.append([run() for run in runs])
    if any(record["fell_short"] for records in rounds for record in records):
        raise RuntimeError("a timed run fell short of its tolerance")
    return [min(same, key=itemgetter("seconds")) for same in zip(*rounds, strict=True)]


def whole_process_seconds(arguments: str, repeats: int = 5) -> float:
    return min(run_once("platevem", arguments)["process_seconds"] for _ in range(repeats))


def solve(dimension: int, dofs: float, options: str = "") -> Record:
    """A run of `benchmarks.scaling` on one rank."""
    arguments = f"strong --dimension {dimension} --dofs {dofs} {options}"
    repeats = 3 if dofs < 2e5 and "direct" not in options else 1
    return in_turn(repeats, partial(run_once, "benchmarks.scaling", arguments))[0]
