"""Rectangles and discs of any size."""

from math import pi

import pytest

import platevem as pv

pytestmark = pytest.mark.parallel


@pytest.mark.parametrize("cells", ["square", "crossed", "triangle", "voronoi"])
@pytest.mark.parametrize("sides", [(300, 200), (1.1e-5, 7.3e-5), (1e9, 2.5e7)])
def test_a_rectangle_has_its_sides_and_plump_cells(sides, cells):
    facts = pv.describe(pv.domain("rectangle", sides=sides, cells=cells, size=2))
    (a, b), groups = sides, facts["groups"]
    assert (facts["low"], facts["high"]) == ([0, 0], pytest.approx([a, b], rel=1e-12))
    lengths = {name: group["measure"] for name, group in groups.items()}
    assert lengths == pytest.approx({"left": b, "right": b, "bottom": a, "top": a}, rel=1e-12)
    assert (groups["right"]["low"][0], groups["top"]["low"][1]) == pytest.approx(sides, rel=1e-12)
    assert facts["measure"] == pytest.approx(a * b, rel=1e-12, abs=0)
    assert min(sides) / 4 < facts["smallest_cell"] <= facts["largest_cell"] < min(sides) * 1.2


def test_size_counts_cells_along_the_shorter_side():
    assert pv.domain("rectangle", sides=(200, 510), size=4).cell_count == 4 * 10


@pytest.mark.parametrize("cells", ["square", "voronoi"])
def test_the_unit_rectangle_is_the_square(cells):
    square, rectangle = (
        pv.domain("square", cells=cells),
        pv.domain("rectangle", cells=cells, sides=(1, 1)),
    )
    assert (rectangle.corners == square.corners).all()


def test_a_supported_rectangle_has_naviers_eigenvalue():
    plate = pv.Plate(pv.domain("rectangle", sides=(300, 200)), supported="all")
    exact = pi**4 * (300**-2 + 200**-2) ** 2
    assert pv.solve(plate, modes=1, tol=1e-6).eigenvalues[0] / exact == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("radius", [2e-4, 150])
def test_a_disc_has_its_radius(radius):
    facts = pv.describe(pv.domain("disc", radius=radius))
    assert facts["groups"]["rim"]["measure"] / radius == pytest.approx(2 * pi)
    assert facts["cells"] == pytest.approx(pv.domain("disc").cell_count, rel=0.3)


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("rectangle", {}, "needs its sides"),
        ("rectangle", {"sides": 2}, "two lengths"),
        ("rectangle", {"sides": (1, 2, 3)}, "two lengths"),
        ("rectangle", {"sides": (1, 0)}, "sides must be a number above 0"),
        ("rectangle", {"sides": (1, "2kg")}, "a length takes a unit"),
        ("rectangle", {"sides": (1e-15, 1e15)}, "with these sides means .* the limit is"),
        ("rectangle", {"sides": (1, 1e8)}, "GB is free"),
        ("rectangle", {"sides": (1, 1e7), "cells": "voronoi"}, "GB is free"),
        ("square", {"sides": (1, 2)}, "apply to rectangle"),
        ("square", {"radius": 1}, "applies to disc"),
        ("disc", {"radius": -1}, "radius must be"),
    ],
)
def test_bad_measures_are_refused(name, given, cause):
    with pytest.raises(pv.InputError, match=cause):
        pv.domain(name, **given)
