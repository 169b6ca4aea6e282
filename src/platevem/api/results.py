"""Results, and their way to and from disk."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from platevem.adapt.estimator import Indicators
from platevem.adapt.history import Step
from platevem.api.wrapper import Wrapper
from platevem.arrays import Array
from platevem.mesh.base import Mesh
from platevem.model.plate import Plate
from platevem.parallel.comm import communicator
from platevem.report.table import csv_table, notebook_html
from platevem.results.folder import RESULT, holding, write_whole
from platevem.results.outcome import Outcome
from platevem.results.paraview import write_paraview
from platevem.results.shown import shown_modes


class Result(Wrapper[Outcome]):
    """What `solve` found. All ranks have the same numbers, and each its own piece of the mesh."""

    eigenvalues: Array  # λ = ω², rising and repeated by multiplicity, without the rigid modes
    frequencies: Array | None  # in Hz; None without a material
    error_estimates: Array  # each eigenvalue's relative error; NaN where unknown
    mass: float  # in kg, with all that is attached
    effective_mass_fractions: Array  # b(u, 1)² / (b(u, u) b(1, 1)), for motion across the plate
    modal_masses: Array  # b(u, u) in kg, for the modes as `evaluate` gives them
    shortfall: str | None  # why the run ended short of what was asked, if it did
    shortfall_message: str | None  # the same as a sentence
    warnings: tuple[str, ...]  # reasons to doubt that the model fits the real plate
    eta2: Array  # the paper's η² for each mode
    indicators: Indicators  # its parts in each cell
    history: tuple[Step, ...]
    plate: Plate  # on the last mesh
    mesh: Mesh
    order: int  # the highest of any cell
    tol: float | None
    dofs: int  # the number of free unknowns
    rigid_modes: int
    ranks: int
    engine: str
    seconds: float

    def evaluate(self, points: ArrayLike) -> Array:
        """(modes, points) with ∫u² = 1, NaN outside. Collective: the same points on all ranks."""
        return self._inner.field.evaluate(points)

    def as_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return self._inner.as_dict()

    def __repr__(self) -> str:
        values = np.array2string(self.eigenvalues, threshold=20)
        return f"<result: eigenvalues {values}, {self.dofs} unknowns>"

    def _repr_html_(self) -> str:
        return notebook_html(self._inner)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write result.h5, and all that `write_report` does, into a folder. Collective."""
        from platevem.results.result_file import write_result  # h5py is slow to load

        with holding(self.mesh.comm, Path(folder), may_replace=overwrite) as lock, lock.lent():
            write_result(Path(folder) / RESULT, self._inner)
            self.write_report(folder)

    def write_report(
        self, folder: str | PathLike[str], *, shapes: Iterable[int] | None = None
    ) -> None:
        """Write report.html, modes.csv and, for ParaView, modes.vtu into a folder. Collective.

        `shapes` numbers the modes for modes.vtu from 1, by default the first 100. The page draws
        the lowest of them. The tables always list every mode.
        """
        from platevem.report.page import html_page  # matplotlib is slow to load

        comm, folder = self.mesh.comm, Path(folder)
        shown = shown_modes(len(self.eigenvalues), shapes)
        with holding(comm, folder, may_replace=True):
            write_whole(comm, folder / "modes.csv", csv_table(self._inner).encode())
            write_paraview(folder / "modes.vtu", self._inner, shown)
            page = html_page(self._inner, shown)
            write_whole(comm, folder / "report.html", page.encode(errors="replace"))


def load(path: str | PathLike[str], *, comm: Any = None) -> Result:
    """Open a result file, a checkpoint, or a folder's result.h5, on any number of ranks."""
    from platevem.results.result_file import read_result

    file = Path(path) / RESULT if Path(path).is_dir() else Path(path)
    return Result(read_result(communicator(comm), file))
