"""Decks of a rectangle, and the plate that they should give."""

import re
from dataclasses import dataclass, field

import numpy as np
import pytest
from command_tools import on_root, shared

import platevem as pv

STEEL = "PSHELL,1,1,.002,1\nMAT1,1,2.1+11,,.3,7850.\n"
ABAQUS_STEEL = """\
*MATERIAL, NAME=Steel
*ELASTIC
2.1e11, 0.3
*DENSITY
7850.
*SHELL SECTION, ELSET=PLATE, MATERIAL=STEEL
0.002, 5
"""
SHEET = {"material": pv.STEEL, "thickness": 0.002}
CARBON = pv.Material(young=(135e9, 10e9), poisson=0.3, density=1600.0, shear=5e9)


@dataclass
class Grid:
    """Cells of 0.25 on 1.5 by 1. `axes` takes its points into space."""

    axes: np.ndarray = field(default_factory=lambda: np.eye(2, 3))
    triangles: bool = False

    def __post_init__(self):
        self.numbers = 1 + np.arange(35).reshape(7, 5)
        self.places = 0.25 * np.argwhere(self.numbers)
        n = self.numbers
        cells = np.stack([n[:-1, :-1], n[1:, :-1], n[1:, 1:], n[:-1, 1:]], axis=-1).reshape(-1, 4)
        self.cells = cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3) if self.triangles else cells

    def nodes(self, x=None, y=None):
        chosen = [np.isclose(self.places[:, k], v) for k, v in enumerate((x, y)) if v is not None]
        return (1 + np.flatnonzero(np.all(chosen, axis=0))).tolist()

    def spc(self, components, x=None, y=None, set_number=1):
        return f"SPC1,{set_number},{components},{','.join(map(str, self.nodes(x, y)))}\n"

    def rim(self, along_x, along_y):
        sides = [(along_x, None, 0), (along_x, None, 1), (along_y, 0, None), (along_y, 1.5, None)]
        return "".join(self.spc(*side) for side in sides)

    def nastran(self, cards, control="SPC = 1\n", grid_tail="", own=lambda cell: "1,{}"):
        """`own` gives the fields of a cell after its number, with {} for its nodes."""
        points, name = self.places @ self.axes, "CTRIA3" if self.triangles else "CQUAD4"
        lines = [f"GRID,{n},,{_reals(p)}{grid_tail}" for n, p in enumerate(points, 1)]
        for number, cell in enumerate(self.cells, 1):
            lines.append(f"{name},{number},{own(number).format(','.join(map(str, cell)))}")
        return f"SOL 103\nCEND\n{control}BEGIN BULK\n" + "\n".join(lines) + f"\n{cards}ENDDATA\n"

    def abaqus(self, keywords):
        lines = ["*NODE, NSET=ALL"]
        lines += [f"{n},{_reals(p)}" for n, p in enumerate(self.places @ self.axes, 1)]
        lines.append(f"*ELEMENT, TYPE={'S3' if self.triangles else 'S4R'}, ELSET=PLATE")
        lines += [",".join(map(str, (n, *cell))) for n, cell in enumerate(self.cells, 1)]
        sides = {"X0": (0, None), "X1": (1.5, None), "Y0": (None, 0), "Y1": (None, 1)}
        for name, side in sides.items():
            lines += [f"*NSET, NSET={name}", ",".join(map(str, self.nodes(*side)))]
        return "\n".join(lines) + f"\n{keywords}"


def _reals(numbers):
    return ",".join(f"{number:.15e}" for number in numbers)


def written(folder, text):
    path = shared(folder) / ("a.inp" if text.startswith("*") else "a.bdf")
    on_root(lambda: path.write_text(text))
    return path


def deck_of(folder, text, **options):
    return pv.read_deck(written(folder, text), **options)


def spectrum(plate):
    result = pv.solve(plate, modes=3, tol=1e-5)
    assert not result.shortfall
    return result.eigenvalues


def assert_same(plate, **expected):
    """It has the modes and the mass of the built-in rectangle with these arguments."""
    other = pv.Plate(pv.domain("rectangle", sides=(1.5, 1)), **expected)
    np.testing.assert_allclose(spectrum(plate), spectrum(other), rtol=2e-5)
    np.testing.assert_allclose(plate.mass, other.mass, rtol=1e-6)


def line_of(text, start):
    return 1 + next(n for n, line in enumerate(text.split("\n")) if line.startswith(start))


def rectangle(**arguments):
    return pv.Plate(pv.domain("rectangle", sides=(1.5, 1)), **SHEET | arguments)


def assert_alike(plate, other, rtol=1e-3):
    """For plates that stretch or carry bodies, whose singular points make digits dear."""
    found, expected = (pv.solve(each, modes=3, tol=rtol).eigenvalues for each in (plate, other))
    np.testing.assert_allclose(found, expected, rtol=rtol)
    np.testing.assert_allclose(plate.mass, other.mass, rtol=1e-6)


def assert_refused(folder, text, culprit, words):
    """The message has the line that starts with `culprit`."""
    with pytest.raises(pv.InputError, match=words) as caught:
        deck_of(folder, text).plate()
    assert re.search(rf"line {line_of(text, culprit)}\b", str(caught.value))
