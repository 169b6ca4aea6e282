"""Graphs against the number of unknowns, with triangles that show slopes, and over all modes."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import cycle
from math import isclose
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from platevem.adapt.buckling import Buckled
from platevem.arrays import Array
from platevem.errors import InputError
from platevem.report import canvas
from platevem.results.outcome import Outcome

_MARKERS = "os^Dv<>P"
GRID: dict[str, Any] = {"linewidth": 0.4, "color": "#dddddd"}
_MOST_MODES = 8  # beyond these, only the worst mode gets a curve
_TRIANGLE = 0.2  # a slope triangle's largest share of the graph's width or height


def checked_curves(
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]], log: bool
) -> dict[str, Array]:
    """Each curve as (2, points), without the points that the axes cannot show."""
    checked = {}
    for label, curve in curves.items():
        try:
            dofs, values = points = np.array(curve, dtype=float).reshape(2, np.size(curve[0]))
        except (TypeError, ValueError, IndexError) as error:
            raise InputError(f"the curve '{label}' must be (dofs, values) of one length") from error
        shown = np.isfinite(points).all(axis=0) & (dofs > 0) & ((values > 0) | (not log))
        checked[str(label)] = points[:, shown]
    return checked


def draw_curves(
    ax: Axes, curves: dict[str, Array], ylabel: str, slopes: Sequence[float], log: bool
) -> None:
    ax.set(xscale="log", yscale="log" if log else "linear", xlabel="unknowns", ylabel=ylabel)
    pens = zip(cycle(canvas.COLOURS), cycle(_MARKERS))
    for (label, points), (colour, marker) in zip(curves.items(), pens, strict=False):
        ax.plot(*points, color=colour, marker=marker, label=label, lw=1.2, ms=4.5, mfc="white")
    logs = [np.log10(p) for p in curves.values() if log and len(set(p[0])) > 1]
    for slope in slopes if logs else ():
        _slope_triangle(ax, logs, slope)
    low, high = ax.get_xlim()
    if np.floor(np.log10(high)) > np.ceil(np.log10(low)):  # two decades are labelled
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.tick_params("x", which="minor", labelsize="x-small")
    ax.grid(**GRID)
    if curves:
        ax.legend(fontsize="small")


def draw_convergence(ax: Axes, outcome: Outcome) -> None:
    dofs = [step.dofs for step in outcome.history]
    estimates = np.array([step.error_estimates for step in outcome.history]).T
    ylabel = "estimated relative error of λ"
    if np.isnan(estimates).all():
        estimates = np.array([step.eta2 / step.eigenvalues for step in outcome.history]).T
        ylabel = "η² / λ (too coarse for an error estimate)"
    else:
        _draw_tolerance(ax, outcome)
    named = {f"mode {i + 1}": row for i, row in enumerate(estimates[:_MOST_MODES])}
    if len(estimates) > _MOST_MODES:
        was_solved = ~np.isnan([step.eigenvalues for step in outcome.history]).T
        worst = estimates.max(axis=0, where=was_solved, initial=0)
        named = {"mode 1": estimates[0], f"worst of {len(estimates):,} modes": worst}
    curves = checked_curves({label: (dofs, row) for label, row in named.items()}, log=True)
    draw_curves(ax, curves, ylabel, (), log=True)


def draw_spectrum(ax: Axes, outcome: Outcome) -> None:
    """A staircase: how many modes lie below each frequency. A plate's rises about evenly."""
    values, label = outcome.frequencies, "frequency (Hz)"
    if values is None:
        values, label = np.sqrt(outcome.eigenvalues), "√λ"
    ax.step(np.r_[0, values], np.arange(len(values) + 1), where="post", color=canvas.BLUE, lw=1.2)
    ax.set(xlabel=label, ylabel="modes up to there", xlim=(0, None), ylim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    ax.locator_params("x", nbins=6)
    ax.grid(**GRID)


def draw_estimates(ax: Axes, outcome: Outcome | Buckled) -> None:
    """Each mode's error estimate on the last mesh. One that is unknown gets a mark at the top."""
    estimates = outcome.error_estimates
    numbers, is_unknown = 1 + np.arange(len(estimates)), np.isnan(estimates)
    size = np.clip(50 / np.sqrt(len(numbers)), 1.2, 4.5)
    item, value = ("shape", "the factor") if isinstance(outcome, Buckled) else ("mode", "λ")
    ax.set(yscale="log", xlabel=item, ylabel=f"estimated relative error of {value}")
    ax.plot(numbers, estimates, "o", color=canvas.BLUE, ms=size, mew=0)
    if is_unknown.any():
        marks = numbers[is_unknown], np.ones(is_unknown.sum())
        ax.plot(*marks, "^", color=canvas.VERMILION, ms=4.5, mew=0, label="unknown")
    _draw_tolerance(ax, outcome)
    ax.set_xlim(0, 1.02 * len(numbers) + 1)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    ax.grid(**GRID)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", loc="lower right")


def _draw_tolerance(ax: Axes, outcome: Outcome | Buckled) -> None:
    if outcome.tol is not None:
        ax.axhline(outcome.tol, color=canvas.BLACK, lw=0.9, linestyle="--", label="tolerance")


def _slope_triangle(ax: Axes, curves: list[Array], slope: float) -> None:
    """Draw a slope triangle under the end of the curve whose own slope is nearest.

    Each curve is (2, points): the decimal logarithms of the unknowns and of the values.
    """
    tails = [curve[:, curve[0] >= np.median(np.unique(curve[0])[:-1])] for curve in curves]
    misses = np.array([abs(np.polyfit(x, y, 1)[0] - slope) for x, y in tails])
    # If several curves have about this slope, take the lowest: it has room beneath it.
    alike = np.flatnonzero(misses <= misses.min() + 0.15 * abs(slope))
    chosen = min((curves[i] for i in alike), key=lambda c: c[1, -1] - slope * c[0, -1])
    width, height = np.ptp(np.hstack(curves), axis=1)
    run = min(_TRIANGLE * width, _TRIANGLE * max(height, 1) / (abs(slope) or 1))
    ends = chosen[0].max() - 0.05 * width - np.array([run, 0])
    heights = _clear_heights(chosen, curves, ends, slope, gap=0.05 * max(height, 0.5))
    upright = int(slope > 0)
    xs, ys = 10 ** np.append(ends, ends[upright]), 10 ** np.append(heights, heights.min())
    ax.fill(xs, ys, facecolor="#f2f2f2", edgecolor=canvas.BLACK, linewidth=0.7)
    ax.annotate(
        _slope_label(slope),
        (xs[2], 10 ** heights.mean()),
        xytext=(3 if upright else -3, 0),
        textcoords="offset points",
        ha="left" if upright else "right",
        va="center",
        fontsize="small",
    )


def _clear_heights(
    chosen: Array, curves: list[Array], ends: Array, slope: float, gap: float
) -> Array:
    """The heights (2,) of the triangle's hypotenuse at the abscissae `ends`, in logarithms.

    It lies `gap` below the chosen curve, and below any other curve that would cross the triangle.
    """
    places = np.linspace(ends[0], ends[1], 9)

    def sampled(curve: Array, beyond: float | None = None) -> Array:
        return np.interp(places, *curve[:, np.argsort(curve[0])], left=beyond, right=beyond)

    def under(values: Array) -> Array:
        return np.min(values - slope * places) - gap + slope * places

    line = under(sampled(chosen))
    for values in sorted((sampled(c, np.inf) for c in curves), key=lambda v: -under(v)[0]):
        if np.any((values > line.min()) & (values < line + gap)):
            line = under(values)
    return line[[0, -1]]


def _slope_label(slope: float) -> str:
    """A simple fraction as such: −2/3."""
    fraction = Fraction(slope).limit_denominator(4)
    return (str(fraction) if isclose(fraction, slope) else f"{slope:.3g}").replace("-", "−")
