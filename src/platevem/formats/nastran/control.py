"""The case that is solved: its solution sequence, its commands and its parameters."""

import re

from platevem.formats.deck import Obstacles
from platevem.formats.nastran import harmless
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.records import real_of
from platevem.formats.nastran.statements import Case, Statement, subcases

_PRELOAD = "takes the modes of a preloaded plate"
_TIES = "ties grid points together"
_REFUSED = {
    "MPC": _TIES,
    "STATSUB": _PRELOAD,
    **dict.fromkeys(("K2GG", "M2GG", "K2PP", "M2PP"), "adds a matrix"),
    "MFLUID": "adds the mass of a fluid",
    **dict.fromkeys(("BCONTACT", "BCSET", "BGSET"), "joins surfaces by contact"),
    "ALTER": "changes the steps of the solver",
}
_SELECTIONS = ("SUBCASE", "SOLUTION", "ANALYSIS", "SPC", "NSM", "METHOD", "DESOBJ")
_SCALINGS = ("CK1", "CK2", "CK3", "CM1", "CM2", "CM3")
# Solution sequences, by the numbers and the names of all solvers.
_LINEAR = re.compile(
    r"[1237-9]|1[012]|2[4-9]|30|10[13789]|11[012]|14[456]|200|DESOPT|AESTAT|SEFLUTTR|SEAERO"
    r"|(SE|LINEAR )?STATICS?|(SE|NORMAL )?MODES|SE[DM](CEIG|FREQ|TRAN)|(MODAL|DIRECT|LINEAR)( .*)?"
)
_BUCKLING = re.compile(r"5|105|180|SEBUCKL|.*BUCKLING")
_PRELOADING = re.compile(
    r"4|6|13|66|106|129|18[1-9]|40[012]|60[01]|70[01]|NL.*|NONLIN.*|.*PRESTRESS.*|DIFFEREN.*"
)
_WITHOUT_MODES = re.compile(r"BUCK.*|N?LN?STAT.*|STAT.*|D(FREQ|TRAN|CEIG)|SAERO")  # of ANALYSIS


def chosen_case(bulk: Bulk, obstacles: Obstacles) -> Case | None:
    """The first subcase that asks for modes, or else the first. None for bulk data alone."""
    if not re.sub(r"\s|BEGIN *BULK", "", bulk.control):
        if len(ties := bulk.cards.named("MPC")):
            obstacles.add(bulk.record(ties[0]).card.refusal(_TIES), len(ties))
        return None
    cases = [_without_other_methods(case) for case in subcases(bulk)]
    case, *others = [case for case in cases if "METHOD" in case] or cases
    for name, statement in case.items():
        with obstacles.gathering():
            _check(bulk, case, name, statement)
    if any(_value(other, key) != _value(case, key) for other in others for key in ("SPC", "NSM")):
        bulk.mesh.warnings.append(
            f"The deck's subcases differ in their supports or masses, and only "
            f"{case['SUBCASE'].card} is solved. For another one, put it first."
        )
    relations = [name for name in bulk.cards.names if re.fullmatch(r"DV[PMC]REL\d", name)]
    if relations and any("DESOBJ" in each for each in cases):
        bulk.mesh.warnings.append(
            f"{next(bulk.records(*relations)).card} lets a design variable replace a value. The "
            "values on the cards were used, and an optimiser starts from those of the variables."
        )
    return case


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


def _without_other_methods(case: Case) -> Case:
    """A METHOD may ask for buckling loads, or stand above a subcase that has no use for it."""
    is_idle = _BUCKLING.fullmatch(_solution(case)) or _WITHOUT_MODES.match(_value(case, "ANALYSIS"))
    if is_idle or ("STATSUB" in case and case["STATSUB"].describers.startswith("BUCK")):
        return {name: each for name, each in case.items() if name not in ("METHOD", "STATSUB")}
    return case


def _check(bulk: Bulk, case: Case, name: str, statement: Statement) -> None:
    card, value = statement.card, statement.value
    if name == "SOLUTION":
        solution = _solution(case)
        if _PRELOADING.fullmatch(solution):
            if "METHOD" in case:
                raise case["METHOD"].card.refusal(f"in SOL {solution} {_PRELOAD}")
        elif not (_LINEAR.fullmatch(solution) or _BUCKLING.fullmatch(solution)):
            raise card.unknown()
    elif name == "TEMPERATURE":
        if any(re.fullmatch(r"MATT\d+", each) for each in bulk.cards.names):
            raise card.refusal("makes the materials depend on the temperature")
    elif name == "APP":
        if not value.startswith(("DISP", "AERO")) or "SUBS" in value:
            raise card.unknown()
    elif name in _REFUSED:
        if value not in ("0", "NONE"):
            raise card.refusal(_REFUSED[name])
    elif name not in _SELECTIONS and not name.startswith("PARAM "):
        raise card.unknown()


def _solution(case: Case) -> str:
    return " ".join(_value(case, "SOLUTION").partition(",")[0].split())


def _value(case: Case, command: str) -> str:
    return case[command].value if command in case else ""
