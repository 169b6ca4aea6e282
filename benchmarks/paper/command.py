"""The command line that the studies share."""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from mpi4py import MPI

import platevem as pv
from benchmarks.paper.figures import Figures
from benchmarks.paper.tables import Table, read_csv, summary, write_csv


@dataclass(frozen=True)
class Study:
    name: str
    measure: Callable[[bool], Table]  # at the quick size if given True
    draw: Callable[[Table], Figures]


def main(studies: Sequence[Study], arguments: Sequence[str] | None = None) -> None:
    """Run the studies that the command line names, or all. Collective."""
    by_name = {study.name: study for study in studies}
    parser = _parser(list(by_name))
    options = parser.parse_args(arguments)
    tables = {name: options.out / f"{name}.csv" for name in options.names or by_name}
    for name, path in tables.items():
        if name not in by_name:
            parser.error(f"there is no study '{name}'; there are {', '.join(by_name)}")
        if options.redraw and not path.is_file():
            parser.error(f"--redraw needs {path}, which a run without it writes")
    try:
        options.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {options.out}: {error.strerror}")
    for name, path in tables.items():
        _run(by_name[name], path, options.quick, options.redraw)


def _run(study: Study, path: Path, quick: bool, redraw: bool) -> None:
    start, is_root = perf_counter(), MPI.COMM_WORLD.rank == 0
    table = read_csv(path) if redraw else study.measure(quick)
    if is_root and not redraw:
        write_csv(table, path)
    for name, figure in study.draw(table).items():
        pv.plot.save(figure, path.with_name(f"{name}.png"))
    if is_root:
        print(f"{path} ({perf_counter() - start:.0f} s)\n{summary(table)}\n", flush=True)


def _parser(names: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description="Write a table and figures for each study.")
    parser.add_argument("names", nargs="*", help=f"of {', '.join(names)}; by default all")
    parser.add_argument("--out", type=Path, default="out/paper", help="by default %(default)s")
    size = parser.add_mutually_exclusive_group()
    size.add_argument("--quick", action="store_true", help="small meshes: seconds for each study")
    size.add_argument("--redraw", action="store_true", help="take the tables of an earlier run")
    return parser
