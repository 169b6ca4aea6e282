"""The warning of shear, against Mindlin's closed forms and CalculiX's solids (C3D20R)."""

from pathlib import Path

import numpy as np
import pytest
from command_tools import run, shared

import platevem as pv
from platevem.api.wrapper import unwrapped

POSTS = [pv.Point([(x, y) for x in (0.2, 1.0) for y in (0.2, 0.8)], hold="supported")]
WALL = [pv.Line([(0.03, 0), (0.03, 0.6)], hold="supported")]
# The sides, the thickness, the supports, and the frequencies of solids.
SOLIDS = {
    "cantilever": ((1, 0.4), 0.04, {"clamped": "x=0"}, [34.078, 171.98, 211.28, 545.03]),
    "posts": ((1.2, 1), 0.04, {"points": POSTS}, [132.59, 211.44, 221.52]),
    "thin on posts": ((1.2, 1), 0.01, {"points": POSTS}, [33.322, 53.247, 56.528]),
    "two walls": ((1, 0.6), 0.02, {"supported": "x=0", "lines": WALL}, [17.786, 63.980]),
}


def steel(sides, thickness, **rest):
    mesh = pv.domain("rectangle", sides=sides)
    return pv.Plate(mesh, material=pv.STEEL, thickness=thickness, **rest)


def drops(result):
    return np.array(unwrapped(result).shear_drops)


@pytest.mark.parallel
@pytest.mark.parametrize(("order", "tol", "within"), [(2, 3e-2, 0.15), (5, 1e-4, 0.02)])
def test_a_supported_rectangle_drops_as_mindlins(order, tol, within):
    plate = steel((300, 200), 8, supported="all", length_unit="mm")
    result = pv.solve(plate, modes=2, order=order, tol=tol)
    waves = (8 * np.pi) ** 2 * ((np.array([1, 2]) / 300) ** 2 + 1 / 200**2)
    shear, rotary = waves / (5 * (1 - 0.3)), waves / 12
    # With x the ratio of the eigenvalues, (1 - shear x) (1 - rotary x) = x.
    ratios = [np.roots([s * r, -1 - s - r, 1]).min() for s, r in zip(shear, rotary, strict=True)]
    assert drops(result) == pytest.approx(1 - np.sqrt(ratios), rel=within)


@pytest.mark.parametrize("name", SOLIDS)
def test_the_drop_is_that_of_solids_and_warns_from_two_percent(name):
    sides, thickness, supports, hertz = SOLIDS[name]
    result = pv.solve(steel(sides, thickness, **supports), modes=len(hertz), tol=1e-3)
    true = 1 - hertz / result.frequencies
    assert drops(result) == pytest.approx(true, abs=4e-3)
    assert len(result.warnings) == (true.max() > 0.02)


@pytest.mark.parallel
@pytest.mark.parametrize("tol", [1e-2, 1e-5])
def test_large_cells_at_the_ends_of_a_wall_hide_no_shear(tol):
    """The reference is the same estimate on cells that shrink to 1e-6 there."""
    wall = pv.Line([(0.6, 0.2), (0.6, 0.7)], hold="supported")
    result = pv.solve(steel((1, 1), 0.02, supported="x=0", lines=[wall]), modes=3, tol=tol)
    assert drops(result)[1:] == pytest.approx([0.0193, 0.0295], rel=0.3)


@pytest.mark.parallel
def test_a_saved_result_names_the_same_modes(tmp_path):
    folder = shared(tmp_path)
    result = pv.solve(steel((1, 0.4), 0.04, clamped="x=0"), modes=4, tol=1e-3, out=folder)
    (warning,) = result.warnings
    assert "at modes 2, 4: shear" in warning
    assert "about 4%" in warning
    assert pv.load(folder).warnings == result.warnings


def test_short_waves_warn_and_leave_the_lower_modes_to_the_estimate():
    waves, spans = pv.solve(steel((1, 1), 0.05, clamped="all"), modes=3, tol=1e-3).warnings
    assert "at mode 3: its bending wavelength" in waves
    assert "from mode 2 on" in waves
    assert "at mode 1: shear" in spans


def test_a_soft_core_shears_and_a_soft_coat_does_not():
    foam, metal = pv.Material(30e6, 0.3, 50), pv.Ply(0, pv.ALUMINIUM, 2e-4)
    core = pv.Ply(0, foam, 1e-2)
    sandwich, coated = (
        pv.solve(pv.Plate(pv.domain("square"), supported="all", plies=plies), modes=1, tol=1e-4)
        for plies in ([metal, core, metal], [metal, metal, pv.Ply(0, foam, 1e-3)])
    )
    # Thin faces at a distance d have D = E h d² / 2 (1 - ν²), and S = G d² / c for a core c.
    softness = 70e9 * 2e-4 / (2 * (1 - 0.33**2)) * 1e-2 / (30e6 / 2.6)
    assert drops(sandwich) == pytest.approx(1 - (1 + 2 * np.pi**2 * softness) ** -0.5, rel=0.15)
    assert drops(coated) < 1e-4


@pytest.mark.slow
def test_a_floor_on_clamped_columns_gets_the_warning():
    """Solids give 15.64 Hz, which is 4% less, although the waves are long."""
    data = run("solve", Path(__file__).parents[1] / "fixtures/hard/thick_floor.toml", "--json").data
    assert data["modes"][0]["frequency_hz"] == pytest.approx(16.30, rel=1e-3)
    assert "too thick for Kirchhoff theory at mode 1: shear" in data["warnings"][0]


def test_a_spring_and_a_ring_stand_for_a_column():
    """The reference has rigid footprints on the columns' springs, and is by hp Galerkin."""
    at = [(x, y) for x in (1, 8, 15) for y in (1, 8)]
    (a, b), per_length = (0.5, 0.4), 2 * 38e9 / 3.5
    radius, inertia = np.hypot(a, b) / 2, a * b * (a**2 + b**2) / 24
    turning = 4 * per_length * inertia / (np.pi * radius)
    plate = pv.Plate(
        pv.mesh_from_outline([pv.Loop([(0, 0), (16, 0), (16, 9), (0, 9)])]),
        material=pv.Material(38e9, 0.2, 2500),
        thickness=0.25,
        points=[pv.Point(at, spring=per_length * a * b)],
        lines=[pv.Line(centre=place, radius=radius, rotational_spring=turning) for place in at],
    )
    found = pv.solve(plate, modes=2, tol=1e-3).frequencies
    assert found == pytest.approx([12.090114, 12.685417], rel=0.03)


@pytest.mark.slow
def test_the_round_off_in_tiny_cells_is_not_taken_for_shear():
    squares = [[(x, x), (x + 0.5, x), (x + 0.5, x + 0.5), (x, x + 0.5)] for x in (0, 0.5)]
    regions = [pv.Region(square, thickness=5e-4) for square in squares]
    result = pv.solve(steel((1, 1), 1e-4, supported="all", regions=regions), modes=1, tol=1e-5)
    assert result.mesh.sizes.min() < 1e-14
    assert drops(result).max() < 0.02
