"""Results, and their way to and from disk."""

from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from platevem.adapt.buckling import Buckled
from platevem.adapt.estimator import Indicators
from platevem.adapt.history import Step
from platevem.api.wrapper import Wrapper, unwrapped
from platevem.arrays import Array
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.model.loading import without_loads
from platevem.model.plate import Plate
from platevem.parallel.comm import communicator
from platevem.report.analysis_files import write_analysis_files
from platevem.report.table import csv_table, notebook_html
from platevem.response.analyses import KINDS
from platevem.response.answer import Answer, Numbers
from platevem.response.maps import at_points
from platevem.response.series import series_of
from platevem.results.evaluation import evaluated
from platevem.results.folder import RESULT, holding, write_whole
from platevem.results.identity import difference
from platevem.results.outcome import Outcome
from platevem.results.paraview import write_paraview
from platevem.results.shown import shown_modes


class Response(Wrapper[Answer]):
    """What one analysis found, in SI. The dictionaries are those of the JSON, with arrays."""

    probes: dict[str, Numbers]  # by name: `deflection`, `stress`, ... and their `error_estimates`
    reactions: dict[str, Numbers]  # by support: `force`, `moment` and their `error_estimates`
    singular_points: Array  # (n, 2), at which the model's stress is infinite
    shortfall: str | None  # why the tolerance was missed, if it was
    shortfall_message: str | None
    warnings: tuple[str, ...]
    seconds: float  # of the solves; 0 if an earlier one's modes served

    @property
    def kind(self) -> str:
        return self._inner.analysis.kind

    @property
    def frequencies(self) -> Array | None:
        """Of a harmonic analysis, in Hz."""
        return self._inner.motion.axis if self.kind == "harmonic" else None

    def curves(self) -> tuple[Array, dict[str, dict[str, Array]]]:
        """The frequencies or times, and by quantity and name the curves at probes and supports."""
        if (series := series_of(self._inner)) is None:
            raise InputError("a static analysis and a response spectrum have no curves")
        return series.axis, series.curves

    def evaluate(self, points: ArrayLike, quantity: str = "deflection") -> Array:
        """A probe's quantity at any points, with no error estimate; NaN outside. Collective."""
        return at_points(self._inner, points, quantity)

    def as_dict(self) -> dict[str, Any]:
        return self._inner.as_dict()

    def __repr__(self) -> str:
        return f"<{self.kind} response: {len(self.probes)} probes, {len(self.reactions)} supports>"


class Buckling(Wrapper[Buckled]):
    """What `buckle` found."""

    factors: Array  # the lowest positive multiples of the prestress at which the plate buckles
    error_estimates: Array  # each factor's relative error; NaN where unknown
    shortfall: str | None  # why the run ended short of what was asked, if it did
    shortfall_message: str | None
    remark: str | None  # why there are fewer factors than were asked for, if so
    plate: Plate  # on the last mesh
    dofs: int
    seconds: float

    def evaluate(self, points: ArrayLike) -> Array:
        """(factors, points): the deflections, with ∫u² = 1. NaN outside. Collective."""
        field = self._inner.field
        return field.evaluate(points) if field else np.zeros((0, len(np.atleast_2d(points))))

    def as_dict(self) -> dict[str, Any]:
        return self._inner.as_dict()

    def __repr__(self) -> str:
        return f"<buckling: factors {np.array2string(self.factors, threshold=20)}>"


class Result(Wrapper[Outcome]):
    """What `solve` found. All ranks have the same numbers, and each its own piece of the mesh."""

    eigenvalues: Array  # λ = ω², rising and repeated by multiplicity, without the rigid modes
    frequencies: Array | None  # in Hz; None without a material
    error_estimates: Array  # each eigenvalue's relative error; NaN where unknown
    mass: float  # in kg, with all that is attached
    effective_mass_fractions: Array  # b(u, 1)² / (b(u, u) b(1, 1)), for motion across the plate
    modal_masses: Array  # b(u, u) in kg, for the modes as `evaluate` gives them
    participation_factors: Array  # b(u, 1) in √kg, with its sign, for modes of unit mass
    tilting_masses: Array  # (modes, 2) in kg·m², about x and y through the centre of mass
    unit_peak_masses: Array  # b(u, u) in kg, for max |u| = 1. Collective on first use
    in_plane_fractions: Array  # of each mode's kinetic energy; 0 without stretching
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

    def __init__(self, inner: Outcome) -> None:
        super().__init__(inner)
        if inner.mesh.comm.size > 1:
            inner.mass_columns()  # now, as a script may call `as_dict` on one rank alone

    def evaluate(
        self,
        points: ArrayLike,
        quantity: str = "deflection",
        normalise: str | None = None,
        *,
        ply: int | None = None,
    ) -> Array:
        """(modes, points), NaN outside. Collective: the same points on all ranks.

        The modes have ∫u² = 1, or with `normalise` unit "mass" or unit "peak". A "slope" and a
        "shift" have the further axis (x, y), and a "curvature", "moment", "strain" and "stress"
        (xx, yy, xy). "von_mises" has none. The last three are of the top face, or of a `ply` in its
        own axes. With stretching, ∫u² has the squares of the shifts added.
        """
        return evaluated(self._inner, points, quantity, normalise, ply)

    def sensitivities(self) -> dict[str, Array]:
        """d ln f / d ln p for each mode, under keys such as "thickness" and "NAME.mass".

        Under "NAME.at" are the Hz for each length unit that a point moves, as (modes, 2), or for
        several as (modes, points, 2). None has an error estimate. Collective.
        """
        from platevem.studies.sensitivities import sensitivities

        return sensitivities(self._inner)

    @property
    def responses(self) -> dict[str, Response]:
        """By their kind."""
        return {answer.analysis.kind: Response(answer) for answer in self._inner.answers}

    @property
    def buckling(self) -> Buckling | None:
        return Buckling(self._inner.buckling) if self._inner.buckling else None

    def with_buckling(self, buckling: Buckling) -> "Result":
        """The same with these factors and shapes for its files. Collective."""
        if not isinstance(buckling, Buckling):
            raise InputError(f"with_buckling needs what buckle returns, not {buckling!r}")
        if cause := difference(buckling.plate, self.plate):
            raise InputError(f"the buckling is that of another plate: {cause}")
        return Result(replace(self._inner, buckling=unwrapped(buckling)))

    def with_responses(self, *responses: Response) -> "Result":
        """The same with these for its files, each in place of any of its kind. Collective."""
        answers = {answer.analysis.kind: answer for answer in self._inner.answers}
        for response in responses:
            if not isinstance(response, Response):
                raise InputError(f"with_responses needs Responses, not {response!r}")
            answer = answers[response.kind] = unwrapped(response)
            if cause := difference(without_loads(answer.model.plate), self.plate):
                raise InputError(f"the {response.kind} response is of another plate: {cause}")
        return Result(
            replace(self._inner, answers=tuple(answers[k] for k in KINDS if k in answers))
        )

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
        self,
        folder: str | PathLike[str],
        *,
        shapes: Iterable[int] | None = None,
        title: str | None = None,
    ) -> None:
        """Write report.html, modes.csv, modes.vtu, and those of buckling and responses. Collective.

        `shapes` numbers the modes for modes.vtu from 1, by default the first 100. The page draws
        the lowest of them. The tables always list every mode. `title` replaces the result's own.
        """
        from platevem.report.page import html_page  # matplotlib is slow to load

        comm, folder = self.mesh.comm, Path(folder)
        shown = shown_modes(len(self.eigenvalues), shapes)
        titled = self._inner if title is None else replace(self._inner, title=checked_title(title))
        with holding(comm, folder, may_replace=True):
            write_whole(comm, folder / "modes.csv", csv_table(self._inner).encode())
            write_paraview(folder / "modes.vtu", self._inner, shown)
            write_analysis_files(folder, self._inner, folder / "report.html")
            page = html_page(titled, shown)
            write_whole(comm, folder / "report.html", page.encode(errors="replace"))


def checked_title(title: Any) -> str:
    if not isinstance(title, str):
        raise InputError(f"title must be text, not {title!r}")
    return title


def load(path: str | PathLike[str], *, comm: Any = None) -> Result:
    """Open a result file, a checkpoint, or a folder's result.h5, on any number of ranks."""
    from platevem.results.result_file import read_result

    file = Path(path) / RESULT if Path(path).is_dir() else Path(path)
    return Result(read_result(communicator(comm), file))
