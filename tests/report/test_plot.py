"""The public pictures. Only rank 0 draws, so only there is a picture looked at."""

import numpy as np
import output_samples as samples
import pytest
from command_tools import shared
from matplotlib.figure import Figure
from output_samples import ON_ROOT, WORLD
from picture_tools import legend, on_all_ranks

import platevem as pv
from platevem import plot
from platevem.report import line_drawing
from platevem.report.raster import Raster
from platevem.report.slicing import solid_section

pytestmark = pytest.mark.parallel


def seen(measure, ax):
    """What rank 0 finds in its axes, on every rank."""
    assert ON_ROOT or not (ax.has_data() or ax.child_axes)
    return on_all_ranks(measure, ax)


def painted_area(ax):
    image = ax.images[0]
    left, right, bottom, top = image.get_extent()
    return np.mean(image.get_array()[..., 3] > 0) * (right - left) * (top - bottom)


def test_the_interface_is_fixed():
    first_release = {"convergence", "curves", "cutaway", "mesh", "mode", "save"}
    assert set(plot.__all__) == first_release | {"estimates", "spectrum", "support_map"}


@pytest.mark.parametrize(
    ("sample", "area"),
    [(samples.graded, 0.75), (samples.annulus, np.pi * (100**2 - 40**2)), (samples.one_cell, 3)],
)
def test_a_mode_covers_the_plate_and_no_more(sample, area):
    assert seen(painted_area, plot.mode(sample(), mesh=True)) == pytest.approx(area, rel=2e-3)


def test_supports_are_drawn_along_their_arcs_and_named():
    def look(ax):
        return legend(ax), ax.get_xlabel(), max(ax.lines, key=lambda x: x.get_lw()).get_xydata()

    names, label, ends = seen(look, plot.mesh(samples.annulus()))
    assert (names, label) == (["clamped", "free"], "x (mm)")
    middles = ends.reshape(-1, 3, 2)[:, :2].mean(axis=1)
    assert np.linalg.norm(middles, axis=1) == pytest.approx(40, rel=2e-3)


def test_mesh_takes_a_plate_or_a_bare_mesh():
    mesh = pv.domain("square")
    assert seen(legend, plot.mesh(mesh)) == ["free"]
    plate = pv.Plate(mesh, supported="all", guided="left")
    assert seen(legend, plot.mesh(plate)) == ["supported", "guided"]
    assert seen(legend, plot.mesh(samples.prisms())) == ["clamped", "free"]


def test_too_many_edges_are_shaded_rather_than_gathered(monkeypatch):
    monkeypatch.setattr(line_drawing, "MOST_SEGMENTS", 100)
    ax = plot.mesh(pv.domain("square", size=10))
    images, strokes = seen(lambda ax: (len(ax.images), len(ax.lines)), ax)
    assert (images, strokes) == (2, 1)  # the body and its edges; the outline


@pytest.mark.parametrize(("sample", "area"), [(samples.fichera, 0.75), (samples.tetrahedra, 1)])
def test_a_slice_covers_each_pixel_once(sample, area):
    section = solid_section(sample().mesh, 2, np.array([0, 0, 0.75]))
    raster = Raster.over(np.array([[0, 0], [1, 1]]), 100)
    pixels = np.concatenate(WORLD.allgather(raster.fill(section.flat, section.cells)[0]))
    assert len(set(pixels)) == len(pixels) == round(area * 100**2)


def test_a_solid_mode_is_sliced_three_ways():
    def labels(ax):
        return [panel.get_xlabel() + panel.get_ylabel() for panel in ax.child_axes]

    assert seen(labels, plot.mode(samples.prisms(), mesh=True)) == ["yz", "xz", "xy"]


def test_a_cutaway_shows_the_inside_of_a_clamped_body():
    colours = seen(lambda ax: ax.images[0].get_array(), plot.cutaway(samples.fichera()))
    red, _, blue, alpha = colours.reshape(-1, 4).astype(int).T
    assert 0.02 < np.mean((red - blue)[alpha > 0] > 60) < 0.3


def test_convergence_shows_the_estimates():
    result = samples.lshape()
    shown = seen(
        lambda ax: {x.get_label(): x.get_xydata() for x in ax.lines}, plot.convergence(result)
    )
    assert list(shown) == ["tolerance", "mode 1", "mode 2"]
    assert shown["mode 2"].tolist() == [[s.dofs, s.error_estimates[1]] for s in result.history]


def test_a_slope_triangle_lies_under_its_curve():
    dofs = np.geomspace(1e2, 1e5, 7)
    ax = plot.curves({"slow": (dofs, dofs**-0.5), "fast": (dofs, 1 / dofs)}, slopes=(-1,))
    (x, y), label = seen(lambda ax: (ax.patches[0].get_xy()[:2].T, ax.texts[0].get_text()), ax)
    assert label == "−1"
    assert x[0] * y[0] == pytest.approx(x[1] * y[1])
    assert 0.3 < x[0] * y[0] < 1


def test_a_slope_triangle_keeps_clear_of_other_curves():
    dofs = np.geomspace(1e2, 1e5, 7)
    steep = 30 * dofs**-1.05  # passes just under the end of the other
    ax = plot.curves({"a": (dofs, dofs ** (-2 / 3)), "b": (dofs, steep)}, slopes=(-2 / 3,))
    (x, y), label = seen(lambda ax: (ax.patches[0].get_xy()[:2].T, ax.texts[0].get_text()), ax)
    assert label == "−2/3"
    assert np.all(y < 30 * x**-1.05)


@pytest.mark.parametrize(("log", "kept"), [(True, [30]), (False, [20, 30])])
def test_curves_leave_out_what_cannot_be_shown(log, kept):
    ax = plot.curves({"a": ([10, 20, 30], [np.nan, 0, 2]), "empty": ([], [])}, log=log)
    assert seen(lambda ax: ax.lines[0].get_xdata().tolist(), ax) == kept


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF")])
def test_save_writes_a_figure_of_the_users(suffix, start, tmp_path):
    figure, path = Figure((3, 2)), shared(tmp_path) / f"mode.{suffix}"
    ax = figure.add_subplot()
    assert plot.mode(samples.one_cell(), ax=ax) is ax
    plot.save(figure, path)
    assert path.read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot.mode(samples.square(), 5), "mode"),
        (lambda: plot.mode(samples.square(), 0), "mode"),
        (lambda: plot.mode(samples.square().plate), "needs a result"),
        (lambda: plot.cutaway(samples.square()), "3D"),
        (lambda: plot.mesh("square"), "a plate or a mesh"),
        (lambda: plot.curves({"a": ([1, 2], [1])}), "one length"),
        (lambda: plot.curves({}, slopes=(-1,), log=False), "log=True"),
        (lambda: plot.save(Figure(), "mode.doc"), "suffix"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(pv.InputError, match=message):
        call()
