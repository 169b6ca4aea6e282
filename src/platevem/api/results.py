"""Results, and their way to and from disk."""

from os import PathLike
from pathlib import Path
from typing import Any

from platevem.parallel.comm import communicator
from platevem.report.table import csv_table
from platevem.results.folder import RESULT, prepare_folder, write_whole
from platevem.results.outcome import Outcome
from platevem.results.paraview import write_paraview
from platevem.results.result_file import read_result, write_result


class Result(Outcome):
    """What `solve` found. All ranks have the same numbers, and each its own piece of the mesh."""

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write result.h5, and all that `write_report` does, into a folder. Collective."""
        prepare_folder(self.mesh.comm, Path(folder), may_replace=overwrite)
        write_result(Path(folder) / RESULT, self)
        self.write_report(folder)

    def write_report(self, folder: str | PathLike[str]) -> None:
        """Write report.html, modes.csv and, for ParaView, modes.vtu into a folder. Collective."""
        from platevem.report.page import html_page  # matplotlib is slow to load

        comm, folder = self.mesh.comm, Path(folder)
        prepare_folder(comm, folder, may_replace=True)
        write_whole(comm, folder / "modes.csv", csv_table(self).encode())
        write_paraview(folder / "modes.vtu", self)
        write_whole(comm, folder / "report.html", html_page(self).encode(errors="replace"))


def load(path: str | PathLike[str], *, comm: Any = None) -> Result:
    """Open a result file, a checkpoint, or a folder's result.h5, on any number of ranks."""
    file = Path(path) / RESULT if Path(path).is_dir() else Path(path)
    return Result(**vars(read_result(communicator(comm), file)))
