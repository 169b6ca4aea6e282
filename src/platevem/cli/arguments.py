"""The command line: its flags, their help, and reading them."""

import argparse
import re
from collections.abc import Iterator
from functools import partial
from typing import Any, NoReturn

from platevem.cases.options import DECK, JSON, MESH, OPTIONS, SECTIONS, TITLE, Option
from platevem.errors import InputError

REPORT = (
    Option("out", str, "DIR", "where to write (default: beside the result)"),
    Option("shapes", str, "LIST", "modes to draw and to give ParaView, such as 7,101-120, or all"),
    TITLE,
    Option("at", str, "POINTS.csv", "write the shapes at these sensors to sensors.csv"),
    Option(
        "uff", str, "FILE", "write the shapes and harmonic responses as a universal file"
    ),
)
PICTURE = Option("picture", str, "FILE", "draw the layers and pieces there, as PNG, SVG or PDF")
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
