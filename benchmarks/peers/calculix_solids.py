"""A rectangular plate with ribs, columns or a box on feet, as CalculiX's quadratic bricks.

It reads the case file itself, so it shares no mistake with platevem. The deck is in metres.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers.bricks import NODES, Bricks, Grading
from benchmarks.peers.calculix import run_calculix

Case = dict[str, Any]

_FOOT = 2  # thicknesses wide. A solid cannot carry a force at a point
_RIGID = 1e3  # times the modulus of the plate


@dataclass(frozen=True)
class Options:
    grading: Grading  # in metres
    modes: int
    bolted: bool = False  # The feet grip the top face, and not the middle plane.
    shear_factor: float = 1  # on the moduli of shear between z and the plane


class Modes(NamedTuple):
    frequencies: np.ndarray  # Hz, (modes,)
    points: np.ndarray  # of the plate's bottom face in the case's unit, (points, 2)
    motions: np.ndarray  # (modes, points, 3)
    bricks: int
    seconds: float  # of the whole process


class _Solid:
    """The blocks of a case. Ribs run along x or y, and all parts are of the plate's material."""

    def __init__(self, case: Case) -> None:
        self.metres = {"m": 1.0, "mm": 1e-3}[case.get("length_unit", "m")]
        self._half = half = case["thickness"] / 2
        self.plate = self._block(case["outline"][0]["points"], 0, -half, half)
        self.ribs = [block for line in case.get("line", []) for block in self._rib(line)]
        columns = [(at, column) for column in case.get("column", []) for at in column["at"]]
        self.columns = [
            self._block([at], c["size"], -half - c["below"], half + c["above"]) for at, c in columns
        ]
        (self.box,) = case.get("body", [{"feet": []}])
        self.feet = [self._block([at], 2 * half * _FOOT, -half, half) for at in self.box["feet"]]

    def _rib(self, line: Case) -> Iterator[np.ndarray]:
        section, sign = line["section"], {"top": 1, "bottom": -1}[line["side"]]
        is_across = np.ptp(line["points"], axis=0) == 0
        top = self._half + section["height"]
        web = section[{"bar": "width", "tee": "web"}[section["shape"]]]
        yield self._block(line["points"], web * is_across, sign * self._half, sign * top)
        if flange := section.get("flange"):
            heights = sign * (top - flange), sign * top
            yield self._block(line["points"], section["width"] * is_across, *heights)

    def _block(self, points: Any, widths: Any, *heights: float) -> np.ndarray:
        """The box round some points, made wider by `widths` along x and y."""
        margin = np.divide(widths, 2)
        plan = [np.min(points, axis=0) - margin, np.max(points, axis=0) + margin]
        return self.metres * np.column_stack([plan, sorted(heights)])


def solid_modes(case: Case, folder: Path, options: Options) -> Modes:
    solid = _Solid(case)
    blocks = [solid.plate, *solid.ribs, *solid.columns, *solid.feet]
    mesh = Bricks(blocks, options.grading)
    material = case["materials"][case["material"]]
    watched = mesh.nodes_in(_face(solid.plate, 2, 0))
    lines = [*_mesh("C3D20R", mesh.points, mesh.nodes)]
    lines += _section("C3D20R", material, options.shear_factor)
    if solid.feet:
        lines += _box(solid, mesh, material, options.bolted)
    lines += _supports(solid, mesh, is_supported=case.get("supported") == "all")
    lines += ["*NSET, NSET=WATCHED", *map(str, watched + 1), "*STEP", "*FREQUENCY"]
    lines += [str(options.modes), "*NODE PRINT, NSET=WATCHED", "U", "*END STEP"]
    deck = folder / "solid.inp"
    deck.write_text("\n".join(lines) + "\n")
    frequencies, seconds = run_calculix(deck, options.modes)
    listing = deck.with_suffix(".dat").read_text().partition("displacements")[2]
    rows = re.findall(r"^ +\d+ +(\S+) +(\S+) +(\S+)$", listing, re.MULTILINE)
    motions = np.array(rows, float).reshape(options.modes, len(watched), 3)
    points = mesh.points[watched, :2] / solid.metres
    return Modes(frequencies, points, motions, len(mesh.nodes), seconds)


def _face(block: np.ndarray, axis: int, end: int) -> np.ndarray:
    return np.where(np.arange(3) == axis, block[end], block)


def _mesh(kind: str, points: np.ndarray, nodes: np.ndarray, first: int = 1) -> Iterator[str]:
    """Nodes and elements are both numbered from `first`."""
    yield "*NODE"
    yield from ("{}, {:.12g}, {:.12g}, {:.12g}".format(n, *p) for n, p in enumerate(points, first))
    yield f"*ELEMENT, TYPE={kind}, ELSET={kind}"
    for number, row in enumerate(nodes + first, first):
        # A line has room for sixteen numbers.
        yield ",\n".join(", ".join(map(str, p)) for p in ([number, *row[:15]], row[15:]) if len(p))


def _section(kind: str, material: Case, shear_factor: float = 1) -> list[str]:
    """The material of all elements of one kind."""
    young, poisson = material["young"], material["poisson"]
    shear = young / (2 + 2 * poisson)
    constants = [*[young] * 3, *[poisson] * 3, shear, *[shear_factor * shear] * 2]
    *first, last = (f"{constant:.9g}" for constant in constants)
    lines = [f"*MATERIAL, NAME={kind}", "*ELASTIC, TYPE=ENGINEERING CONSTANTS", ", ".join(first)]
    lines += [last, "*DENSITY", f"{material['density']:.9g}"]
    return [*lines, f"*SOLID SECTION, ELSET={kind}, MATERIAL={kind}"]


def _supports(solid: _Solid, mesh: Bricks, is_supported: bool) -> Iterator[str]:
    """Columns are clamped at their far ends. A supported rim is held across the plate."""
    held = [(_face(column, 2, end), "1, 3") for column in solid.columns for end in (0, 1)]
    rim = [_face(solid.plate, axis, end) for axis in (0, 1) for end in (0, 1)] * is_supported
    held += [(face, "3, 3") for face in rim]
    if solid.feet:  # Else the plate would recoil in its plane as the box rocks.
        held += [(face * [1, 1, 0], "1, 2") for face in rim]
    yield "*BOUNDARY"
    for face, directions in held:
        yield from (f"{node + 1}, {directions}" for node in mesh.nodes_in(face))


def _box(solid: _Solid, mesh: Bricks, material: Case, is_bolted: bool) -> Iterator[str]:
    """One stiff brick with the box's mass and inertia. Each foot's mean motion follows it."""
    mass, inertia = solid.box["mass"], np.array(solid.box["inertia"])
    sides = np.sqrt(6 * (inertia.sum() - 2 * inertia) / mass)
    centre, signs = solid.metres * np.array(solid.box["centre_of_mass"]), NODES[:8] - 1
    first = len(mesh.points) + 1
    yield from _mesh("C3D8", centre + signs * sides / 2, np.arange(8)[None], first)
    stiff = {"young": _RIGID * material["young"], "density": mass / sides.prod()}
    yield from _section("C3D8", material | stiff)
    yield "*EQUATION"
    for foot in solid.feet:
        pin = (_face(foot, 2, 1) if is_bolted else foot).mean(axis=0)
        # This affine map is exact for rigid motions, outside the brick too.
        of_box = (1 + signs @ (2 * (pin - centre) / sides)) / 8
        weights = np.concatenate([mesh.mean_over(foot, top_only=is_bolted), -of_box])
        nodes = np.flatnonzero(weights)
        for direction in (1, 2, 3):
            yield str(len(nodes))
            yield from (f"{node + 1}, {direction}, {weights[node]:.12g}" for node in nodes)
