"""The graphs and maps of a response."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from platevem.arrays import Array
from platevem.geometry.primitives.search import nearest
from platevem.mesh.polygons import as_polygons
from platevem.report import canvas
from platevem.report.attachments import Attachments
from platevem.report.graphs import GRID
from platevem.report.labels import can_be_drawn, write_labels
from platevem.report.line_drawing import Lines, gather_lines
from platevem.report.mesh_pictures import length_unit
from platevem.report.raster import Raster
from platevem.report.response_facts import label, unit_of
from platevem.report.slicing import INSIDE, plane_bounds, plane_section
from platevem.response.analyses import Random, Shock
from platevem.response.answer import Answer
from platevem.response.job import probe_names
from platevem.response.maps import Maps, shown_frequencies
from platevem.response.model import CURVATURE
from platevem.response.quantities import of_section
from platevem.response.series import Series
from platevem.units import GRAVITY

_SIDE = 200  # pixels along a map
_MOST_CURVES = len(canvas.COLOURS)
_MOST_LABELS = 12
_BAR = 1.04, 0, 0.04, 1  # its place beside a map
_DECADES = 7  # that a logarithmic graph shows at most
_QUIET = 0.05  # of its peak: a history is drawn until it stays below this
_NEAR = 0.025  # of the plate's width: so near to an infinite stress, the colours are cut off


def has_input_graph(answer: Answer) -> bool:
    return isinstance(answer.analysis, Random | Shock)


def draw_input(ax: Axes, answer: Answer) -> None:
    analysis = answer.analysis
    if isinstance(analysis, Random):
        rows, name = np.array(analysis.rows), "g²/Hz" if analysis.base_psd else "1/Hz"
        ax.set(xlabel="frequency (Hz)", ylabel=f"spectral density ({name})")
    elif isinstance(analysis, Shock) and analysis.base_spectrum:
        rows = np.array(analysis.base_spectrum) / [1, GRAVITY]
        ax.set(xlabel="frequency (Hz)", ylabel="response spectrum (g)")
    else:
        assert isinstance(analysis, Shock)
        rows = analysis.history / [1e-3, 1 if analysis.load_history else GRAVITY]
        rows = np.vstack([rows[0] * [1, 0], rows, rows[-1] * [1, 0]])
        ax.set(xlabel="time (ms)", ylabel="factor" if analysis.load_history else "acceleration (g)")
    if ax.get_xlabel().startswith("frequency"):
        rows = rows[(rows > 0).all(axis=1)]
        _log_log(ax)
    ax.plot(*rows.T, color=canvas.BLACK, lw=1.2)
    ax.grid(**GRID)


def draw_series(ax: Axes, answer: Answer, series: Series, key: str) -> None:
    """The largest few curves of one quantity."""
    (unit, size), is_history = unit_of(answer, key), series.variable == "time"
    curves = {name: row if is_history else np.abs(row) for name, row in series.curves[key].items()}
    largest = sorted(curves, key=lambda name: -np.abs(curves[name]).max())[:_MOST_CURVES]
    axis, names = series.axis * (1e3 if is_history else 1), [n for n in curves if n in largest]
    rows = np.array([curves[name] for name in names]) / size ** (1 + series.is_density)
    if is_history:
        loud = np.flatnonzero(np.abs(rows).max(axis=0) >= _QUIET * np.abs(rows).max())
        axis, rows = axis[: loud[-1] + 2], rows[:, : loud[-1] + 2]
    elif rows.max() > 0 and axis[-1] > 0:
        axis, rows = axis[axis > 0], rows[:, axis > 0]
        _log_log(ax)
        lowest = max(rows.min(), rows.max() / 10**_DECADES)
        ax.set_ylim(lowest / 1.5, 1.5 * rows.max())
    ax.set_prop_cycle(color=canvas.COLOURS)
    lines = ax.plot(axis, rows.T, "o" if len(axis) <= _MOST_LABELS else "-", lw=1.0)
    unit = f"{unit}²/Hz" if series.is_density and unit else unit
    ax.set(
        xlabel="time (ms)" if is_history else "frequency (Hz)",
        ylabel=key + f" ({unit})" * bool(unit),
    )
    ax.grid(**GRID)
    # Given as labels, "$x$" would be a formula and "_x" would be hidden.
    legend = ax.legend(lines, ["-"] * len(names), fontsize="small")
    for text, name in zip(legend.texts, names, strict=True):
        text.set(text=name, parse_math=False)


@dataclass(frozen=True)
class MapImages:
    """The maps of an answer, ready for rank 0 to draw."""

    answer: Answer
    frequency: float | None  # of a harmonic one
    raster: Raster
    images: dict[str, Array]
    outline: Lines
    attachments: Attachments

    @staticmethod
    def of(answer: Answer) -> "MapImages":
        """Collective."""
        plate, columns = answer.model.plate, shown_frequencies(answer)
        mesh = as_polygons(plate.mesh)
        section, maps = plane_section(mesh), Maps(answer, None if columns is None else columns[:1])
        raster = Raster.over(plane_bounds(mesh, section), _SIDE)
        pixels, cells = raster.fill(section.flat, section.cells)
        bending = ["stress", "strain"] if plate.material else ["moments"]
        keys = [key for key in ("deflection", "acceleration", *bending) if key in maps.keys]
        found = maps.in_cells(cells, raster.centres(pixels), keys)
        images = {
            key: raster.gather(mesh.comm, pixels, values[:, 0, 0] / unit_of(answer, key)[1])
            for key, values in found.items()
        }
        outline = gather_lines(mesh.comm, raster, section.flat[section.holds != INSIDE])
        frequency = None if columns is None else answer.motion.axis[columns[0]]
        return MapImages(
            answer, frequency, raster, images, outline, Attachments.of(plate, section, raster)
        )

    def is_cut_off(self, key: str) -> bool:
        section = self.answer.model.plate.makeup.sections[0]
        return (
            of_section(section, True)[key].kind == CURVATURE
            and len(self.answer.singular_points) > 0
        )

    def draw(self, ax: Axes, key: str) -> None:
        answer, raster, image = self.answer, self.raster, self.images[key]
        counted, singular = image.ravel(), answer.singular_points
        if self.is_cut_off(key):
            distances = nearest(singular, raster.centres(np.arange(raster.size)))[0]
            is_far = distances > min(
                _NEAR * np.sqrt(raster.size) * raster.pixel, np.median(distances)
            )
            counted = counted[is_far]
        peak = np.abs(counted[np.isfinite(counted)]).max(initial=1e-30)
        is_signed = answer.motion.statistic.is_signed and key in ("deflection", "moments")
        shown = ax.imshow(
            np.clip(image, -2 * peak, 2 * peak),
            "RdBu_r" if is_signed else "YlOrRd",
            vmin=-peak * is_signed,
            vmax=peak,
            extent=raster.extent,
            origin="lower",
        )
        self.attachments.draw(ax, lightly=True)
        self.outline.draw(ax, canvas.BLACK, 0.9)
        if self.is_cut_off(key):
            size = 9 if len(singular) < 40 else 4
            ax.plot(*singular.T, "o", ms=size, mfc="none", mec=canvas.BLUE, mew=1, zorder=6)
        places = answer.model.places
        ax.plot(*places.T, "+", color=canvas.BLACK, ms=8, mew=1.3, zorder=7)
        canvas.fit(ax, raster, self.attachments.marked_points)
        names = probe_names(answer.model.probes)[:_MOST_LABELS]
        texts = [name if can_be_drawn(name) else f"probe {n}" for n, name in enumerate(names, 1)]
        write_labels(ax, texts, places[:_MOST_LABELS], places, size=8)
        canvas.label_plane(ax, answer.model.plate.mesh, [0, 1], length_unit(answer.model.plate))
        name, bar = label(answer, key, "Mxx" * (key == "moments")), ax.inset_axes(_BAR)
        extend = ("both" if is_signed else "max") if self.is_cut_off(key) else "neither"
        ax.figure.colorbar(shown, cax=bar, label=name, extend=extend)


def _log_log(ax: Axes) -> None:
    ax.set(xscale="log", yscale="log")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter("{x:g}")
