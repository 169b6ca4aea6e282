"""The targets for large runs, each as a ratio within one run, in a Markdown table.

    scripts/python -m benchmarks.scaling_targets

It takes about five minutes on two idle cores, and 4 GB. The status is 1 if a target is missed.
Runs that are compared take turns, and the least time of each counts. `--scale 0.1` is a quick trial
with a tenth of the unknowns, for which the targets do not hold.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Record = dict[str, Any]

CHECKOUT = Path(__file__).parents[1]
RELEASE = "e04069d"
_AGREEMENT = 1e-9  # of the eigenvalues of runs that are compared
_OVERSUBSCRIBED = {
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}


@dataclass(frozen=True)
class Row:
    what: str
    measured: str
    figure: float
    at_most: float | None = None
    at_least: float | None = None

    @property
    def is_met(self) -> bool:
        return (self.at_least or 0) <= self.figure <= (self.at_most or float("inf"))

    def __str__(self) -> str:
        target = f"≤ {self.at_most}" if self.at_most else f"≥ {self.at_least}"
        target = target + ", missed" * (not self.is_met) if self.at_most or self.at_least else ""
        return f"| {self.what} | {self.measured} | {self.figure:.2f} | {target} |"


def run(checkout: Path, dimension: int, dofs: float, ranks: int = 1) -> Record:
    """One run of `benchmarks.scaling`, in fresh processes, on the sources of a checkout."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "src")}
    environment |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    environment |= dict.fromkeys(("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"), "1")
    environment |= _OVERSUBSCRIBED if ranks > 1 else {}
    arguments = f"-m benchmarks.scaling strong --dimension {dimension} --dofs {dofs}".split()
    command = [*(["mpirun", "-n", str(ranks)] if ranks > 1 else []), sys.executable, *arguments]
    done = subprocess.run(
        command, env=environment, cwd=CHECKOUT, capture_output=True, text=True, timeout=3600
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    record = json.loads(done.stdout)
    if not Path(record["package"]).is_relative_to(checkout.resolve()):
        raise SystemExit(f"{record['package']} ran in place of {checkout}")
    return record


def fastest(repeats: int, *runs: tuple[Path, int, float, int]) -> list[Record]:
    """Of several ways to solve one problem."""
    rounds = [[run(*arguments) for arguments in runs] for _ in range(repeats)]
    values = [record["eigenvalue"] for records in rounds for record in records]
    if max(values) > (1 + _AGREEMENT) * min(values):
        raise SystemExit(f"the runs disagree: {values}")
    return [min(same, key=lambda record: record["seconds"]) for same in zip(*rounds, strict=True)]


def rows(release: Path, scale: float, repeats: int) -> Iterator[Row]:
    def times(first: Record, second: Record) -> tuple[str, float]:
        above, below = first["seconds"], second["seconds"]
        return f"{above:.1f} s over {below:.1f} s", above / below

    dofs = 1e6 * scale
    ways = (CHECKOUT, 3, dofs, 1), (release, 3, dofs, 1), (CHECKOUT, 3, dofs, 2)
    one, released, two = fastest(repeats, *ways)
    name = f"3D, {one['dofs']:,} unknowns"
    yield Row(f"{name}: time over the release's", *times(one, released), at_most=1.2)
    ours, theirs = (record["peak_mb"][0] * 2**20 / 1e9 for record in (one, released))
    yield Row(f"{name}: peak memory in GB", f"the release takes {theirs:.2f}", ours, at_most=3.5)
    yield Row(f"{name}: one rank's time over two ranks'", *times(one, two))

    dofs = 8e5 * scale
    one, two = fastest(repeats, (CHECKOUT, 2, dofs, 1), (CHECKOUT, 2, dofs, 2))
    name = f"2D, {one['dofs']:,} unknowns"
    yield Row(f"{name}: one rank's time over two ranks'", *times(one, two), at_least=1.7)
    yield Row(f"{name}: time over the release's", *times(one, run(release, 2, dofs)))

    for dimension, share in ((2, 25e3), (3, 16e3)):
        few, many = (run(CHECKOUT, dimension, share * scale * n, n) for n in (1, 16))
        name = f"{dimension}D, {few['dofs']:,} unknowns a rank: memory on 16 ranks over that on one"
        above, below = max(many["above_idle_mb"]), max(few["above_idle_mb"][0], 1)
        measured = f"{above:.0f} MB over {below:.0f} MB above idle, on the worst rank"
        yield Row(name, measured, above / below, at_most=1.5)


def unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"git does not have the release, {RELEASE}: give --release")
    subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--release", type=Path, help=f"a checkout; by default, git's {RELEASE}")
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if not (options.scale > 0 and options.repeats > 0):
        parser.error("--scale and --repeats must be positive")
    all_met = True
    with tempfile.TemporaryDirectory() as folder:
        release = (options.release or unpack_release(Path(folder))).resolve()
        if not (release / "src" / "platevem").is_dir():
            parser.error(f"{release} has no src/platevem")
        print("| Figure | Measured | Value | Target |\n| --- | --- | --- | --- |")
        for row in rows(release, options.scale, options.repeats):
            print(row, flush=True)
            all_met &= row.is_met
    sys.exit(not all_met)


if __name__ == "__main__":
    main()
