"""The options of the command. Flags and case files both read this one table."""

import argparse
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

from platevem.cli.tables import EXPANSION, YOUNG, read_plies
from platevem.cli.values import Reader, one, read_damping, read_names, row, rows
from platevem.errors import InputError
from platevem.units import ANGLE, DENSITY, FREQUENCY, LENGTH, MASS, METRES, MODULUS


@dataclass(frozen=True)
class Option:
    """`name` is the keyword in the library and the key in a case file."""

    name: str
    kind: type  # list: a flag that may be repeated; tuple: one whose values are split at commas
    placeholder: str | None
    help: str
    read: Reader | None = None  # for what may carry a unit

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


_PLACES = (LENGTH,) * 2, (LENGTH,) * 3  # a file may have its plate anywhere in space
_SIDES = row("two lengths, A,B", _PLACES[0])
_POSTS = rows(row("a point, X,Y", *_PLACES))
_MASSES = rows(row("a point and a mass, X,Y,KG", *((*place, MASS) for place in _PLACES)))

MESH = (
    Option("cells", str, "KIND", "built-in domain: square, crossed, triangle or voronoi"),
    Option("size", int, "N", "built-in domain: cells per unit length, shorter side or radius"),
    Option("sides", tuple, "A,B", "rectangle: its sides along x and y", _SIDES),
    Option("radius", float, "R", "disc: its radius (default: 1)", one(LENGTH)),
    Option("cell_size", float, "H", "outline: the length of the first cells' edges", one(LENGTH)),
    Option("curve_angle", float, "DEG", "file: the largest turn within a curve, or 0", one(ANGLE)),
    Option("layers", tuple, "A,B", "drawing: the layers that show the plate", read_names),
    Option("piece", int, "N", "drawing or part: which piece is the plate, as info numbers them"),
    Option("join", float, "GAP", "drawing: the widest gap to close", one(LENGTH)),
)
DECK = Option(
    "from_deck", bool, None, "take supports, sections, masses and modes from a deck; options win"
)
SUPPORTS = (
    Option("clamped", list, "W", "no deflection and no slope"),
    Option("supported", list, "W", "no deflection"),
    Option("guided", list, "W", "no slope across the edge"),
    Option("free", list, "W", "nothing held, as on boundary left unnamed"),
)
POINTS = (
    Option("supported_at", list, "X,Y", "no deflection at that point", _POSTS),
    Option("mass_at", list, "X,Y,KG", "a mass at that point", _MASSES),
)
_MATERIALS = "steel, aluminium, titanium, copper, glass, concrete, fr-4, spruce, plywood or carbon"
MATERIAL = (
    Option("material", str, "NAME", _MATERIALS),
    Option("young", tuple, "PA", "Young's modulus, or if orthotropic ALONG,ACROSS", YOUNG),
    Option("shear", float, "PA", "the shear modulus, if orthotropic", one(MODULUS)),
    Option("poisson", float, "NU", "Poisson's ratio; given alone, it keeps D = rho t = 1"),
    Option("density", float, "KG/M3", "density", one(DENSITY)),
    Option("expansion", tuple, "1/K", "for a prestress by temperature", EXPANSION),
    Option("angle", float, "DEG", "of the grain or fibres, from x toward y", one(ANGLE)),
    Option("plies", str, "LAYUP", "their angles, such as 0,90,0 or [0/+-45/90]s", read_plies),
    Option("thickness", float, "T", "if bare, in the length unit", one(LENGTH)),
    Option("length_unit", str, "UNIT", f"{', '.join(METRES)} (default: the file's, or m)"),
    Option("stretching", bool, None, "solve the shifts in the plane too"),
)
ACCURACY = (
    Option("modes", int, "N", "how many elastic modes (default: 6, in 3D 4)"),
    Option(
        "max_frequency", float, "HZ", "all modes up to there, in place of --modes", one(FREQUENCY)
    ),
    Option("tol", float, "T", "relative error allowed in each eigenvalue (default in 2D: 1e-6)"),
    Option("steps", int, "N", "stop after N refinements"),
    Option("max_dofs", int, "N", "solve no mesh with more than N unknowns"),
)
DAMPING = Option("damping", float, "RATIO", "of all modes in a case's analyses", read_damping)
METHOD = (
    Option("refine", str, "HOW", "adaptive (default), uniform or none"),
    Option("theta", float, "X", "one level a step, marking the share X of the estimator"),
    Option("adapt_to", int, "I", "refine for mode I alone"),
    Option("order", int, "K", "2 (the paper's element) to 12, in 3D to 8 (default: the fastest)"),
    Option("alpha_stiffness", float, "X", "stabilisation of the stiffness (default: 0.6 to 2.5)"),
    Option("alpha_mass", float, "X", "stabilisation of the mass (default: 1e-6)"),
    Option("solver", str, "HOW", "auto (default), direct or multigrid"),
)
FILES = (
    Option("out", str, "DIR", "folder for the result, report and checkpoints"),
    Option("resume", bool, None, "go on from the checkpoint in that folder"),
    Option("overwrite", bool, None, "replace an earlier result there"),
)
REPORT = (
    Option("out", str, "DIR", "where to write (default: beside the result)"),
    Option("shapes", str, "LIST", "modes to draw and to give ParaView, such as 7,101-120, or all"),
)
PICTURE = Option("picture", str, "FILE", "draw the layers and pieces there, as PNG, SVG or PDF")
JSON = Option("json", bool, None, "print one JSON object, and nothing else, on standard output")
SECTIONS = {
    "first mesh": (*MESH, DECK),
    "supports (W: all, a group, or a line or plane such as y=0; repeatable)": SUPPORTS,
    "points (repeatable)": POINTS,
    "material": MATERIAL,
    "accuracy": ACCURACY,
    "response": (DAMPING,),
    "method": METHOD,
    "output": (*FILES, JSON),
}
OPTIONS = {option.name: option for section in SECTIONS.values() for option in section}

_INPUT = (
    "square, rectangle, lshape, disc, wing, cube or fichera; a mesh file or deck; "
    "a DXF drawing; a STEP or STL part; a TOML case file"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def parse(arguments: list[str]) -> dict[str, Any]:
    """The values of the flags that were given, by name."""
    flags = {option.flag for option in OPTIONS.values() if option.read}
    joined: list[str] = []
    for word in arguments:
        if joined and joined[-1] in flags and re.match(r"-[\d.+]", word):
            joined[-1] += f"={word}"  # argparse would take -0.5,0 or -30deg for a flag
        else:
            joined.append(word)
    return vars(build_parser().parse_args(joined))


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="platevem", description="How thin plates vibrate, and how accurate the answer is."
    )
    parser.add_argument("--version", action="store_true", help="name the software stack in use")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    solve = commands.add_parser(
        "solve",
        help="compute frequencies and mode shapes",
        usage="platevem solve INPUT [options] [-- PETSC_OPTIONS]",
        description="A quantity may carry a unit, as in 2mm, 210GPa, 7.85g/cm3 or 2kHz.",
        epilog="Exit status: 0 done; 2 bad input; 3 a limit came before the tolerance; 1 other.",
    )
    solve.add_argument("input", metavar="INPUT", help=_INPUT)
    for title, section in SECTIONS.items():
        _add(solve.add_argument_group(title), section)

    info = commands.add_parser("info", help="show a mesh's size, groups, curves and corners")
    info.add_argument("input", metavar="INPUT", help=_INPUT)
    _add(info, (*MESH, DECK, PICTURE, JSON))

    report = commands.add_parser("report", help="write the report of a saved result")
    report.add_argument("input", metavar="RESULT", help="a result.h5, or its folder")
    _add(report, (*REPORT, JSON))
    return parser


def chosen(values: dict[str, Any], *sections: tuple[Option, ...]) -> dict[str, Any]:
    """The values that were given for the options of some sections."""
    return {o.name: values[o.name] for section in sections for o in section if o.name in values}


def count(text: str) -> int:
    """A whole number, also when written as 1e6."""
    if not float(text).is_integer():
        raise ValueError(text)
    return int(text) if text.isdigit() else int(float(text))


def mode_numbers(text: str, last: int) -> Iterator[int]:
    """The numbers in a list such as "7,101-120", or for "all" those up to the last."""
    for part in (f"1-{last}" if text == "all" else text).split(","):
        span = re.fullmatch(r"\s*(\d{1,9})(?:-(\d{1,9}))?\s*", part)
        if not span or int(span[1]) > int(span[2] or span[1]):
            raise InputError(f"--shapes takes numbers and ranges such as 7,101-120, not '{text}'")
        yield from range(int(span[1]), int(span[2] or span[1]) + 1)


def _read_flag(option: Option, text: str) -> Any:
    assert option.read is not None
    try:
        return option.read(text.split(",") if option.kind in (tuple, list) else text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _add(group: Any, options: tuple[Option, ...]) -> None:
    for option in options:
        how: dict[str, Any] = {"metavar": option.placeholder}
        if option.kind is bool:
            how = {"action": "store_true"}
        elif option.read:
            how["type"] = partial(_read_flag, option)
            how["action"] = "extend" if option.kind is list else "store"
        elif option.kind is list:
            how["action"] = "append"
        else:
            how["type"] = count if option.kind is int else option.kind
        group.add_argument(option.flag, default=argparse.SUPPRESS, help=option.help, **how)
