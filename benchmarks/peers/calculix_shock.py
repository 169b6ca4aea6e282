"""A half-sine on a rectangular board, by CalculiX's modal dynamics on eight-node shells."""

import re
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.peers.calculix import run_calculix

_STEPS = 100  # within the pulse. As many follow it
_NODES = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]


def shock(case: dict[str, Any], folder: Path, size: float, modes: int) -> tuple[np.ndarray, float]:
    """The peak deflection in metres at each probe, and the seconds of the whole process.

    The case is in mm, with supported points and rectangular masses. No element is above `size`.
    """
    deck = folder / "shock.inp"
    model, probes = _model(case, size)
    deck.write_text(model + _steps(case, modes))
    seconds = run_calculix(deck, modes)[1]
    listing = deck.with_suffix(".dat").read_text().partition("displacements")[2]
    rows = (re.findall(rf"^ +{node}(?: +\S+){{2}} +(\S+)$", listing, re.M) for node in probes)
    return np.array([np.abs(np.array(row, float)).max() for row in rows]), seconds


def _model(case: dict[str, Any], size: float) -> tuple[str, list[int]]:
    """The lines of the deck before its steps, and the probes' nodes."""
    posts, probes = ([item["at"] for item in case[kind]] for kind in ("point", "probe"))
    loops = [table.get("points", []) for table in (*case["outline"], *case["region"])]
    axes = []
    for knots in map(np.unique, np.transpose([*posts, *probes, *chain(*loops)])):
        spans = (
            np.linspace(a, b, 2 * int(np.ceil((b - a) / size)) + 1) for a, b in pairwise(knots)
        )
        axes.append(np.unique(np.concatenate(list(spans))))
    places = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    numbers = 1 + np.arange(places[..., 0].size).reshape(places.shape[:2])
    across, along = np.subtract(numbers.shape, 1)
    elements = np.transpose(
        [numbers[i : across + i : 2, j : along + j : 2].ravel() for i, j in _NODES]
    )
    centres, places = places[1::2, 1::2].reshape(-1, 2), places.reshape(-1, 2)

    material, thickness = case["materials"][case["material"]], case["thickness"] / 1e3
    densities = np.full(len(elements), float(material["density"]))
    for region in case["region"]:
        box = np.array(region.get("points", loops[0]))
        is_inside = ((centres > box.min(axis=0)) & (centres < box.max(axis=0))).all(axis=1)
        spread = 1e6 * region.get("mass", 0) / np.ptp(box, axis=0).prod()
        densities[is_inside] += (region.get("mass_per_area", 0) + spread) / thickness

    lines = ["*NODE"]
    lines += ["{}, {:.9g}, {:.9g}, 0.".format(n, *places[n - 1] / 1e3) for n in np.unique(elements)]
    for index, density in enumerate(np.unique(densities)):
        lines.append(f"*ELEMENT, TYPE=S8R, ELSET=E{index}")
        lines += [
            ", ".join(map(str, (n + 1, *elements[n]))) for n in np.flatnonzero(densities == density)
        ]
        lines += [
            f"*MATERIAL, NAME=M{index}",
            "*ELASTIC",
            "{young:g}, {poisson}".format(**material),
        ]
        lines += [
            "*DENSITY",
            f"{density:.9g}",
            f"*SHELL SECTION, ELSET=E{index}, MATERIAL=M{index}",
        ]
        lines += [f"{thickness:g}", "*ELSET, ELSET=PLATE", f"E{index}"]
    held, read = (
        [1 + int(np.abs(places - at).sum(axis=1).argmin()) for at in each]
        for each in (posts, probes)
    )
    lines += [
        "*BOUNDARY",
        *(f"{node}, 1, 3" for node in held),
        "*NSET, NSET=PROBES",
        *map(str, read),
    ]
    return "\n".join(lines) + "\n", read


def _steps(case: dict[str, Any], modes: int) -> str:
    """Relative to its supports, the board feels their acceleration as gravity."""
    duration, shares = case["shock"]["duration"], np.linspace(0, 1, _STEPS + 1)
    pulse = "\n".join(f"{duration * share:.9g}, {np.sin(np.pi * share):.9f}" for share in shares)
    return f"""\
*AMPLITUDE, NAME=PULSE
{pulse}
*STEP
*FREQUENCY, STORAGE=YES
{modes}
*END STEP
*STEP, INC={4 * _STEPS}
*MODAL DYNAMIC
{duration / _STEPS:.9g}, {2 * duration:.9g}
*MODAL DAMPING
1, {modes}, {case["damping"]}
*DLOAD, AMPLITUDE=PULSE
PLATE, GRAV, {case["shock"]["base_peak"]}, 0., 0., -1.
*NODE PRINT, NSET=PROBES
U
*END STEP
"""
