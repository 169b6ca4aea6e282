"""The datasets that platevem writes, as ASCII in lines of at most 80 columns.

Lengths are in the plate's unit, masses in kg and times in seconds. A force is then 1 N for metres
and 1 mN for millimetres, and a response for each force has the same numbers as in SI.
"""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from unicodedata import combining, normalize

import numpy as np

from platevem import __version__
from platevem.arrays import Array
from platevem.units import METRES

FRF, TRANSMISSIBILITY, SPECTRUM = 4, 5, 12  # types of function
# The standard's codes, and its units of force. All others count as the user's own.
_SYSTEMS = {"m": (1, "N"), "mm": (5, "mN"), "cm": (6, "cN")}
_USER_DEFINED = 9
_THIN_SHELL_TRIANGLE = 91
_COLOUR = 8
_TINY = 1e-99  # less would take a third digit of the exponent, which Fortran's columns lack


class Axis(NamedTuple):
    """What a function is plotted against, has as its values, or is divided by."""

    code: int = 0
    length_power: int = 0
    force_power: int = 0
    label: str = "NONE"
    unit: str = "NONE"

    @staticmethod
    def displacement(length: str) -> "Axis":
        return Axis(8, 1, 0, "Displacement", length)

    @staticmethod
    def acceleration(length: str) -> "Axis":
        return Axis(12, 1, 0, "Acceleration", f"{length}/s^2")

    @staticmethod
    def force(length: str) -> "Axis":
        return Axis(13, 0, 1, "Force", _system(length)[1])


class Function(NamedTuple):
    """Complex values against the frequency."""

    kind: int
    remarks: tuple[str, str]
    node: int
    reference: int  # the node of the force, or 0
    direction: int  # of both: ±1, ±2 or ±3 for an axis, or 0 for none
    ordinate: Axis
    denominator: Axis
    frequencies: Array
    values: Array


def header(name: str, description: str, length: str) -> bytes:
    """The datasets 151 and 164."""
    program, (code, force) = f"platevem {__version__}", _system(length)
    texts = {"model_name": _line(name), "description": _line(description)}
    names = {"units_code": code, "units_description": f"{length}, {force}".ljust(20)}
    factors = dict.fromkeys(("length", "force"), 1 / METRES[length])
    return _through_pyuff(
        {"type": 151, **texts, "db_app": program, "program": program},
        {"type": 164, **names, **factors, "temp_mode": 2, "temp": 1.0, "temp_offset": 273.15},
    )


def geometry(points: Array, triangles: Array) -> bytes:
    """The datasets 2411 and 2412, from points (n, 3) and indices into them. Labels start at 1."""
    zeros = np.zeros(len(points), int)
    nodes = {"type": 2411, "node_nums": np.arange(len(points)) + 1, "color": zeros + _COLOUR}
    nodes |= {"def_cs": zeros, "disp_cs": zeros, **dict(zip("xyz", points.T, strict=True))}
    if not len(triangles):
        return _through_pyuff(nodes)
    alike = {"fe_descriptor": _THIN_SHELL_TRIANGLE, "phys_table": 1, "mat_table": 1}
    elements = [
        {**alike, "color": _COLOUR, "element_nums": label, "num_nodes": 3, "nodes_nums": corners}
        for label, corners in enumerate((triangles + 1).tolist(), start=1)
    ]
    return _through_pyuff(nodes, {"type": 2412, _THIN_SHELL_TRIANGLE: elements})


def mode(number: int, remarks: Sequence[str], hertz: float, mass: float, moves: Array) -> bytes:
    """A dataset 55, with the translations (nodes, 3) of a normal mode."""
    kinds = {"type": 55, "analysis_type": 2, "data_ch": 2, "spec_data_type": 8, "load_case": 1}
    texts = {f"id{line}": _line(text) for line, text in enumerate(remarks, start=1)}
    columns = {f"r{axis}": row for axis, row in enumerate(_flushed(moves).T, start=1)}
    own = {"mode_n": number, "freq": hertz, "modal_m": mass}
    return _through_pyuff(kinds | texts | columns | own | {"node_nums": np.arange(len(moves)) + 1})


def function(number: int, given: Function) -> bytes:
    """A dataset 58. pyuff writes no transmissibility, no spectrum and no single frequency."""
    load_case = int(given.kind == SPECTRUM)  # 0 says that there is one excitation to divide by
    response = f" {'NONE':10}{given.node:10}{given.direction:4}"
    reference = f" {'NONE':10}{given.reference:10}{0 if load_case else given.direction:4}"
    axes = Axis(18, 0, 0, "Frequency", "Hz"), given.ordinate, given.denominator, Axis()
    rows = zip(given.frequencies, *_flushed([given.values.real, given.values.imag]), strict=True)
    lines = [
        f"{-1:6}\n{58:6}",
        *map(_line, (*given.remarks, "", "", "")),
        f"{given.kind:5}{number:10}{0:5}{load_case:10}{response}{reference}",
        # Complex in double precision, at uneven frequencies.
        f"{6:10}{len(given.values):10}{0:10}" + 3 * f"{0:13.5E}",
        *("{:10}{:5}{:5}    0 {:20} {:20}".format(*axis) for axis in axes),
        *("{:13.6E}{:20.12E}{:20.12E}".format(*row) for row in rows),
        f"{-1:6}\n",
    ]
    return "\n".join(lines).encode()


def _system(length: str) -> tuple[int, str]:
    return _SYSTEMS.get(length, (_USER_DEFINED, f"kg*{length}/s^2"))


def _line(text: str) -> str:
    """Any text as a line that is not blank, and cannot pass for the end of its dataset."""
    letters = (c for c in normalize("NFKD", " ".join(text.split())) if not combining(c))
    plain = "".join(c if " " <= c <= "~" else "?" for c in letters)[:80].strip()
    return {"": "NONE", "-1": '"-1"'}.get(plain, plain)


def _flushed(values: Any) -> Array:
    return np.where(np.abs(values) < _TINY, 0.0, values)


def _through_pyuff(*datasets: dict[Any, Any]) -> bytes:
    """pyuff writes only to a path, and reads that whole file again after each dataset."""
    import pyuff

    with TemporaryDirectory() as folder:
        path = Path(folder) / "part.uff"
        pyuff.UFF(str(path)).write_sets(list(datasets))
        return path.read_bytes()
