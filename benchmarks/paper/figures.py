"""Panels of curves from a table, drawn by `platevem.plot`."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

import platevem as pv
from benchmarks.paper.tables import PARTS, Run, Table

Figures = dict[str, Figure]  # by the name of the file

_SYMBOLS = {
    "error": r"$|\lambda_h - \lambda|$",
    "relative_error": r"$|\lambda_h - \lambda| \, / \, \lambda$",
    "eta2": r"$\eta^2$",
    "effectivity": r"effectivity $\eta^2 / \, |\lambda_h - \lambda|$",
    "volume": r"volume $\Xi^2$",
    "jump": r"jump $\mathcal{J}^2$",
    "stabilisation": r"stabilisation $S^2$",
}
_PANEL = (3.6, 3.1)  # inches


def panels(rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    """A figure, and its axes row by row."""
    figure = Figure((_PANEL[0] * columns, _PANEL[1] * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def compare_runs(ax: Axes, table: Table, heading: str, slopes: Sequence[float] = ()) -> None:
    """One column of every run."""
    curves = {name: (run["dofs"], run[heading]) for name, run in table.items()}
    pv.plot.curves(curves, ax=ax, ylabel=_SYMBOLS[heading], slopes=slopes)
    _label_short_range(ax)


def error_and_estimator(ax: Axes, table: Table, slope: float = -1) -> None:
    """The error and η² of every run, on the same axes."""
    curves = {
        f"{_SYMBOLS[heading]}, {name}": (run["dofs"], run[heading])
        for heading in ("eta2", "error")
        for name, run in table.items()
    }
    pv.plot.curves(curves, ax=ax, ylabel="error and estimator", slopes=[slope])


def estimator_parts(ax: Axes, run: Run, slopes: Sequence[float]) -> None:
    curves = {_SYMBOLS[part]: (run["dofs"], run[part]) for part in PARTS}
    pv.plot.curves(curves, ax=ax, ylabel=r"parts of $\eta^2$", slopes=slopes)


def overview(axes: Sequence[Axes], table: Table, slope: float = -1) -> None:
    """The error, η² and effectivity of every run, on three axes."""
    compare_runs(axes[0], table, "error", [slope])
    compare_runs(axes[1], table, "eta2", [slope])
    compare_runs(axes[2], table, "effectivity")


def _label_short_range(ax: Axes) -> None:
    """Ticks at 1, 2 and 5, where powers of ten would be too few to read the axis by."""
    low, high = ax.get_ylim()
    if 0 < low < high < 100 * low:
        ax.set_ylim(low / 1.3, high * 1.3)
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.yaxis.set_minor_formatter(NullFormatter())
