"""Which subcases are meant: those of the modes and of buckling, and the static ones under them."""

import re
from dataclasses import dataclass

from platevem.formats.deck import Obstacles
from platevem.formats.nastran.statements import Case, value_of

_PRELOAD = "takes the modes of a plate under a nonlinear preload"
# Solution sequences, by the numbers and the names of all solvers.
_LINEAR = re.compile(
    r"[1237-9]|1[012]|2[4-9]|30|10[13789]|11[012]|14[456]|200|DESOPT|AESTAT|SEFLUTTR|SEAERO"
    r"|(SE|LINEAR )?STATICS?|(SE|NORMAL )?MODES|SE[DM](CEIG|FREQ|TRAN)|(MODAL|DIRECT|LINEAR)( .*)?"
)
_BUCKLING = re.compile(r"5|105|180|SEBUCKL|.*BUCKLING")
_NONLINEAR_BUCKLING = re.compile(r"180|NONLIN.*")
_PRELOADED = re.compile(r"13|182|(LINEAR )?PRESTRESS MODAL")  # by their first subcase
_NONLINEAR = re.compile(
    r"4|6|66|106|129|18[1-9]|40[012]|60[01]|70[01]|NL.*|NONLIN.*|.*PRESTRESS.*|DIFFEREN.*"
)
_WITHOUT_MODES = re.compile(r"N?LN?STAT.*|STAT.*|D(FREQ|TRAN|CEIG)|SAERO")  # of ANALYSIS


@dataclass(frozen=True)
class Subcases:
    every: list[Case]

    @property
    def modal(self) -> list[Case]:
        """A METHOD may ask for buckling loads, or stand above a subcase that has no use for it."""
        return [case for case in self._with_method if not _buckles(case)]

    @property
    def buckling(self) -> list[Case]:
        return [case for case in self._with_method if _buckles(case)]

    @property
    def _with_method(self) -> list[Case]:
        named = {value_of(case, key) for case in self.every for key in ("STATSUB", "PRELOAD")}
        cases = [case for case in self.every if value_of(case, "SUBCASE") not in named - {""}]
        solution = _solution(self.every[0])
        if _BUCKLING.fullmatch(solution) or _PRELOADED.fullmatch(solution):
            cases = [case for case in cases if case is not self.every[0]] or cases
        idle = _WITHOUT_MODES.match
        return [case for case in cases if "METHOD" in case and not idle(value_of(case, "ANALYSIS"))]

    def preload_of(self, case: Case) -> Case | None:
        """The static subcase on which a modal one is superposed."""
        if (named := self._named(case, "PRELOAD") or self._named(case, "STATSUB")) is not None:
            return named
        return self.every[0] if _PRELOADED.fullmatch(_solution(case)) else None

    def load_of(self, case: Case, obstacles: Obstacles) -> Case:
        """The static subcase that a buckling one multiplies."""
        if _NONLINEAR_BUCKLING.fullmatch(_solution(case)):
            obstacles.add(case["SOLUTION"].card.refusal("is nonlinear"))
        with obstacles.gathering():
            if self._named(case, "PRELOAD") is not None:
                raise case["PRELOAD"].card.refusal("adds a preload that buckling does not multiply")
            if (named := self._named(case, "STATSUB")) is not None:
                return named
        loaded = (each for each in self.every if each.keys() & {"LOAD", "TEMPERATURE"})
        return next(loaded, self.every[0])

    def _named(self, case: Case, command: str) -> Case | None:
        if (number := value_of(case, command)) in ("", "0", "NONE"):
            return None
        for each in self.every:
            if value_of(each, "SUBCASE") == number:
                if value_of(each, "ANALYSIS").startswith("NL"):
                    raise case[command].card.refusal(_PRELOAD)
                return each
        raise case[command].card.fault("names a subcase that the deck does not have")


def check_solution(case: Case) -> None:
    solution = _solution(case)
    if _PRELOADED.fullmatch(solution) or _BUCKLING.fullmatch(solution):
        return
    if _NONLINEAR.fullmatch(solution):
        if "METHOD" in case:
            raise case["METHOD"].card.refusal(f"in SOL {solution} {_PRELOAD}")
    elif not _LINEAR.fullmatch(solution):
        raise case["SOLUTION"].card.unknown()


def _buckles(case: Case) -> bool:
    words = value_of(case, "ANALYSIS"), case["STATSUB"].describers if "STATSUB" in case else ""
    return bool(_BUCKLING.fullmatch(_solution(case))) or any(w.startswith("BUCK") for w in words)


def _solution(case: Case) -> str:
    return " ".join(value_of(case, "SOLUTION").partition(",")[0].split())
