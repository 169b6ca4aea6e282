"""The syntax of the executive and the case control: their statements, sorted into subcases."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from platevem.formats.deck import Card
from platevem.formats.nastran import harmless
from platevem.formats.nastran.bulk import Bulk

# A name, its describers in brackets, and the rest.
_STATEMENT = re.compile(r" *(SUBCASE|[A-Z][A-Z0-9_]*) *(?:\(([^)]*)\)?)?[ =,]*(.*?) *")
_TEXT = re.compile(r"ID|TITL.*|SUBT.*|LABE.*")  # a comma at their end continues nothing
_SUBCASES, _COMBINATIONS = ("SUBCASE", "SYM"), ("SUBCOM", "SYMCOM", "REPCASE")
_ALTERS = ("ALTER", "MALTER", "COMPILE")
OTHER_LOADS = ("LOADSET", "CLOAD", "DEFORM", "P2G")
# The commands that are read, or refused with a cause of their own. Four letters stand for each.
_READ = (
    *(*_SUBCASES, *_COMBINATIONS, *_ALTERS, "SOLUTION", "APP", "ANALYSIS", "MASTER", "PARAM"),
    *("SPC", "MPC", "NSM", "METHOD", "TEMPERATURE", "STATSUB", "MFLUID", "BCONTACT", "DESOBJ"),
    *("LOAD", *OTHER_LOADS),
)
_BY_DESCRIBER = {
    ("STATSUB", "PRE"): "PRELOAD",
    ("TEMPERATURE", "INI"): "TEMPERATURE INITIAL",
    ("TEMPERATURE", "MAT"): "TEMPERATURE MATERIAL",
}


@dataclass(frozen=True)
class Statement:
    card: Card
    value: str
    describers: str = ""


# By the name of the command in full. That of a parameter is as in "PARAM WTMASS". A command
# that may stand twice, with two describers, has a name for each.
Case = dict[str, Statement]


def value_of(case: Case, command: str) -> str:
    return case[command].value if command in case else ""


def subcases(bulk: Bulk) -> list[Case]:
    """Each with what stands above all subcases, and without the harmless commands."""
    common: Case = {}
    master: Case = {}
    cases, current = [], common
    for name, statement in _statements(bulk):
        if name in _SUBCASES:
            cases.append(current := dict(master))
        elif name in _COMBINATIONS:
            current = {}
        if name == "MASTER":  # the subcases that follow inherit from this one, and from no other
            for key in master:
                if current[key] is master[key]:
                    del current[key]
            master = current
        else:
            current["SUBCASE" if name in _SUBCASES else name] = statement
    return [common | case for case in cases] or [common]


def _statements(bulk: Bulk) -> Iterator[tuple[str, Statement]]:
    is_plotting, skipped_until = False, ""
    for line, text in _first_lines(bulk.control):
        if not (found := _STATEMENT.fullmatch(text)):
            continue
        word, describers, value = found[1], (found[2] or "").replace(" ", ""), found[3]
        name = "SOLUTION" if word == "SOL" else _in_full(word)
        if skipped_until:
            skipped_until *= word != skipped_until
        elif word.startswith("SKIP"):
            skipped_until = "" if "OFF" in text else "SKIPOFF"
        elif name in _READ and describers != "FLUID":
            skipped_until = "CEND" if name in _ALTERS else ""  # the lines between are DMAP
            if name == "PARAM":
                parameter, value, *_ = *re.split(r"[ ,=]+", value), ""
                name = f"PARAM {parameter}"
            name = _BY_DESCRIBER.get((name, describers[:3]), name)
            card = bulk.source.card(" ".join(text.split()), line)
            yield "ALTER" if name in _ALTERS else name, Statement(card, value, describers)
        elif word == "OUTPUT":  # with a describer, the commands of a plotter follow
            is_plotting = bool(describers)
        elif not (name in _READ or is_plotting or harmless.COMMANDS.fullmatch(word)):
            yield name, Statement(bulk.source.card(" ".join(text.split()), line), value, describers)


def _first_lines(control: str) -> Iterator[tuple[int, str]]:
    """Each with its number. A line that ends in a comma or within brackets has a continuation."""
    goes_on, depth = False, 0
    for line, text in enumerate(control.split("\n"), start=1):
        if not (text := text.strip()):
            continue
        if not goes_on:
            yield line, text
            if _TEXT.fullmatch(re.split(r"\W", text)[0]):
                continue
        depth = max(depth + text.count("(") - text.count(")"), 0)
        goes_on = text.endswith(",") or depth > 0


def _in_full(word: str) -> str:
    return next((name for name in _READ if len(word) > 3 and name.startswith(word)), word)
