"""The open shapes of Nastran, with walls so thin that their middle lines describe them."""

from pathlib import Path

import numpy as np
import pytest

from platevem.formats.deck import Card
from platevem.formats.nastran.shapes import SHAPES

T = 1e-6


def along_walls(corners, walls):
    """The area, the moments, and the centroid as seen from the shear centre.

    The shear centre is the pole whose sectorial coordinate is orthogonal to both coordinates.
    """
    steps = (np.arange(2000) + 0.5) / 2000
    chords = np.diff(corners, axis=0)
    points = (corners[:-1, None] + steps[:, None] * chords[:, None]).reshape(-1, 2)
    areas = (T * np.array(walls) * np.linalg.norm(chords, axis=1) / 2000).repeat(2000)
    arms = points - np.average(points, axis=0, weights=areas)
    sectors = np.append(0, np.cumsum(arms[:-1, 0] * arms[1:, 1] - arms[:-1, 1] * arms[1:, 0]))
    moments = (areas * arms.T) @ arms
    slope = np.linalg.solve(moments, (areas * sectors) @ arms)
    return areas.sum(), moments, [-slope[1], slope[0]]


@pytest.mark.parametrize(
    ("shape", "sizes", "corners", "walls"),
    [
        ("L", (2, 3, T, 2 * T), [(2, 0), (0, 0), (0, 3)], [1, 2]),
        ("CHAN", (2, 3, T, 2 * T), [(2, 0), (0, 0), (0, 3), (2, 3)], [2, 1, 2]),
        ("CHAN1", (2, T, 3, 3 + 4 * T), [(2, 0), (0, 0), (0, 3), (2, 3)], [2, 1, 2]),
        ("CHAN2", (T, 2 * T, 3, 2), [(0, 3), (0, 0), (2, 0), (2, 3)], [1, 2, 1]),
        ("Z", (2, T, 3, 3 + 4 * T), [(2, 0), (0, 0), (0, 3), (-2, 3)], [2, 1, 2]),
        ("HAT", (3, T, 2, 1), [(-1, 0), (0, 0), (0, 3), (2, 3), (2, 0), (3, 0)], [1] * 5),
        # A wall of no thickness leads back to a branch.
        ("CROSS", (2, T, 4, 2 * T), [(-1, 0), (1, 0), (0, 0), (0, 2), (0, -2)], [2, 0, 0, 1]),
        (
            "I",
            (3, 2, 4, T, 2 * T, 3 * T),
            [(-1, 0), (1, 0), (0, 0), (0, 3), (2, 3), (-2, 3)],
            [2, 0, 1, 0, 3],
        ),
    ],
)
def test_a_shape_lies_about_its_shear_centre(shape, sizes, corners, walls):
    section = SHAPES[shape](Card("PBEAML 1", Path("a.bdf"), 1), *sizes)
    area, moments, centroid = along_walls(np.array(corners, dtype=float), walls)
    assert section.area == pytest.approx(area, rel=1e-5)
    np.testing.assert_allclose(section.moments / T, moments / T, atol=1e-3)
    np.testing.assert_allclose(section.centroid, centroid, atol=1e-4)
