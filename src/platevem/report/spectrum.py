"""Graphs over all the modes of a result, which stay readable with thousands."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from platevem.report import canvas
from platevem.report.graphs import draw_tolerance
from platevem.results.outcome import Outcome


def draw_spectrum(ax: Axes, outcome: Outcome) -> None:
    """A staircase: how many modes lie below each frequency. A plate's rises about evenly."""
    values, label = outcome.frequencies, "frequency (Hz)"
    if values is None:
        values, label = np.sqrt(outcome.eigenvalues), "√λ"
    ax.step(np.r_[0, values], np.arange(len(values) + 1), where="post", color=canvas.BLUE, lw=1.2)
    ax.set(xlabel=label, ylabel="modes up to there", xlim=(0, None), ylim=(0, None))
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    ax.locator_params("x", nbins=6)
    canvas.rule(ax)


def draw_estimates(ax: Axes, outcome: Outcome) -> None:
    """Each mode's error estimate on the last mesh. One that is unknown gets a mark at the top."""
    estimates = outcome.error_estimates
    numbers, is_unknown = 1 + np.arange(len(estimates)), np.isnan(estimates)
    size = np.clip(50 / np.sqrt(len(numbers)), 1.2, 4.5)
    ax.set(yscale="log", xlabel="mode", ylabel="estimated relative error of λ")
    ax.plot(numbers, estimates, "o", color=canvas.BLUE, ms=size, mew=0)
    if is_unknown.any():
        marks = numbers[is_unknown], np.ones(is_unknown.sum())
        ax.plot(*marks, "^", color=canvas.VERMILION, ms=4.5, mew=0, label="unknown")
    draw_tolerance(ax, outcome)
    ax.set_xlim(0, 1.02 * len(numbers) + 1)
    ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    canvas.rule(ax)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", loc="lower right")
