"""The case that is solved: its solution sequence, its commands and its parameters."""

import re

from platevem.formats.deck import Obstacles
from platevem.formats.nastran import harmless
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.records import real_of
from platevem.formats.nastran.statements import OTHER_LOADS, Case, Statement, subcases, value_of
from platevem.formats.nastran.subcases import Subcases, check_solution

_TIES = "ties grid points together"
_REFUSED = {
    "MPC": _TIES,
    **dict.fromkeys(("K2GG", "M2GG", "K2PP", "M2PP"), "adds a matrix"),
    "MFLUID": "adds the mass of a fluid",
    **dict.fromkeys(("BCONTACT", "BCSET", "BGSET"), "joins surfaces by contact"),
    "ALTER": "changes the steps of the solver",
}
_SELECTIONS = ("SUBCASE", "ANALYSIS", "SPC", "NSM", "METHOD", "DESOBJ", "STATSUB", "PRELOAD")
_SELECTIONS_OF_LOADS = ("LOAD", *OTHER_LOADS)
_SCALINGS = ("CK1", "CK2", "CK3", "CM1", "CM2", "CM3")


def chosen_case(bulk: Bulk, obstacles: Obstacles) -> tuple[Case | None, Subcases]:
    """The first subcase that asks for modes, or else for buckling, or else the first; and all.

    It is None for bulk data alone.
    """
    if not re.sub(r"\s|BEGIN *BULK", "", bulk.control):
        if len(ties := bulk.cards.named("MPC")):
            obstacles.add(bulk.record(ties[0]).card.refusal(_TIES), len(ties))
        return None, Subcases([{}])
    cases = Subcases(subcases(bulk))
    case, *others = cases.modal or cases.buckling or cases.every
    if not cases.modal:  # its METHOD then asks for no vibration
        static = cases.load_of(case, Obstacles()) if cases.buckling else {}
        case = {name: each for name, each in (static | case).items() if name != "METHOD"}
    check_case(bulk, case, obstacles)
    if any(value_of(each, key) != value_of(case, key) for each in others for key in ("SPC", "NSM")):
        bulk.mesh.warnings.append(
            f"The deck's subcases differ in their supports or masses, and only "
            f"{case['SUBCASE'].card} is solved. For another one, put it first."
        )
    relations = [name for name in bulk.cards.names if re.fullmatch(r"DV[PMC]REL\d", name)]
    if relations and any("DESOBJ" in each for each in cases.every):
        bulk.mesh.warnings.append(
            f"{next(bulk.records(*relations)).card} lets a design variable replace a value. The "
            "values on the cards were used, and an optimiser starts from those of the variables."
        )
    return case, cases


def check_case(bulk: Bulk, case: Case, obstacles: Obstacles) -> None:
    for name, statement in case.items():
        with obstacles.gathering():
            _check(bulk, case, name, statement)


def mass_factor(bulk: Bulk, case: Case | None, obstacles: Obstacles) -> float:
    """WTMASS. Any other parameter that may change the modes becomes an obstacle."""
    found: Case = {}
    for record in bulk.records("PARAM"):
        name, value, *_ = *record.words, "", ""
        first = found.setdefault(f"PARAM {name}", Statement(record.card, value))
        if name == "WTMASS" and real_of(first.value) != real_of(value):
            obstacles.add(record.card.fault(f"contradicts {first.card}"))
    # The case control wins over the bulk data.
    found |= {key: each for key, each in (case or {}).items() if key.startswith("PARAM ")}
    factor = 1.0
    for key, statement in found.items():
        name, card, value = key.removeprefix("PARAM "), statement.card, statement.value
        number = real_of(value)
        if name == "WTMASS" and number and number > 0:
            factor = number
        elif name == "WTMASS":
            obstacles.add(card.fault(f"needs a positive number, and has {value!r}"))
        elif name in _SCALINGS:
            if number != 1:
                obstacles.add(card.refusal("scales a matrix"))
        elif not (harmless.PARAMETERS.fullmatch(name) or (name, value) == ("ART_MASS", "N")):
            obstacles.add(card.unknown())
    return factor


def _check(bulk: Bulk, case: Case, name: str, statement: Statement) -> None:
    card, value = statement.card, statement.value
    if name == "SOLUTION":
        check_solution(case)
    elif name.startswith("TEMPERATURE"):
        if any(re.fullmatch(r"MATT\d+", each) for each in bulk.cards.names):
            raise card.refusal("makes the materials depend on the temperature")
    elif name == "APP":
        if not value.startswith(("DISP", "AERO")) or "SUBS" in value:
            raise card.unknown()
    elif name in _REFUSED:
        if value not in ("0", "NONE"):
            raise card.refusal(_REFUSED[name])
    elif name not in _SELECTIONS + _SELECTIONS_OF_LOADS and not name.startswith("PARAM "):
        raise card.unknown()
