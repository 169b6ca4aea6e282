"""Whether a deck is for Abaqus or for CalculiX, where the two read the same words differently."""

import re

from platevem.formats.abaqus.keywords import Keyword
from platevem.formats.deck import Card, note_dialect
from platevem.geometry.raw import RawMesh

# These match one of a keyword's `settings`. The other program stops at the first two.
_ONLY_ABAQUS = re.compile(
    r"PARAMETER|SHELL GENERAL SECTION|ELASTIC, TYPE=LAMINA|(N|EL)SET, INSTANCE=.*"
    r"|ELEMENT, TYPE=(S\dR5|STRI\d+|SC\dR|S3R|B33H?|B3[12]H)"
    r"|BEAM (GENERAL )?SECTION, SECTION=(I|L|ARBITRARY)|BEAM GENERAL SECTION, DENSITY=.*"
    r"|BEAM SECTION OFFSET|RIGID BODY, (PIN|TIE) NSET=.*|KINEMATIC COUPLING"
)
_ONLY_CALCULIX = re.compile(
    r"(FREQUENCY|STATIC|BUCKLE), (SOLVER|STORAGE)=.*|ELEMENT, TYPE=(S[68]|B3[12]R)"
    r"|BEAM SECTION, OFFSET[12]=.*|RIGID BODY, (NSET|ROT NODE)=.*"
)
# CalculiX passes over these with a warning, so they only suggest Abaqus.
_SUGGESTS_ABAQUS = re.compile(r"PART|PREPRINT|STEP, NAME=.*|FREQUENCY, EIGENSOLVER=.*")
_LOST_ON_CALCULIX = re.compile(
    r"SYSTEM|NONSTRUCTURAL MASS|NODE, SYSTEM=C|NSET, ELSET=.*|SHELL SECTION, (SYMMETRIC|DENSITY)=.*"
    r"|(TRANSFORM, TYPE|ORIENTATION, SYSTEM)=SPHERICAL"
)
# Data lines at which CalculiX stops: a named kind of support, and a ply with an angle.
_ABAQUS_DATA = {
    "BOUNDARY": re.compile(rb"\n[^,\n]*,[ \t]*[A-Za-z]"),
    "SHELL SECTION": re.compile(rb"\n(?:[^,\n]*,){3}[ \t]*[-+]?[\d.]+[ \t]*(?![^,\n])"),
}
# Only CalculiX has a fifth or sixth side of a shell.
_CALCULIX_DATA = {"SURFACE": re.compile(rb"(?i),[ \t]*S[56]\b")}


class Dialect:
    """A deck is for CalculiX, unless it has words of Abaqus alone."""

    def __init__(self, keywords: list[Keyword], mesh: RawMesh) -> None:
        self._mesh = mesh
        settings = {setting for keyword in keywords for setting in keyword.settings}

        def has(pattern: re.Pattern[str]) -> bool:
            return any(map(pattern.fullmatch, settings))

        def has_data(patterns: dict[str, re.Pattern[bytes]]) -> bool:
            return any(patterns[k.name].search(k.data) for k in keywords if k.name in patterns)

        is_of_shells = mesh.cell_offsets is None
        needs_abaqus = has(_ONLY_ABAQUS) or has_data(_ABAQUS_DATA)
        needs_calculix = has(_ONLY_CALCULIX) or (is_of_shells and has_data(_CALCULIX_DATA))
        is_suggested = has(_SUGGESTS_ABAQUS) or has(_LOST_ON_CALCULIX)
        self.is_certain = needs_abaqus != needs_calculix
        self.is_abaqus = needs_abaqus or (is_suggested and not needs_calculix)

    def follows_abaqus(self, card: Card, abaqus: str, calculix: str, matters: bool = True) -> bool:
        """For a card that the two read differently, as the two clauses say.

        It tells the user which was taken, by a warning if that `matters` and is not certain.
        """
        readings = [("CalculiX", calculix), ("Abaqus", abaqus)]
        (program, taken), (other, left) = readings[::-1] if self.is_abaqus else readings
        taken, left = f"as in {program}, where {taken}", f"In {other} {left}"
        note_dialect(self._mesh, card, taken, left, matters and not self.is_certain)
        return self.is_abaqus

    def note_abaqus_only(self, card: Card, what: str) -> None:
        """For what is used in either dialect, though CalculiX would pass over it."""
        other = f"CalculiX passes over {what}"
        note_dialect(self._mesh, card, "as in Abaqus", other, not self.is_abaqus)


def lost_on_calculix(keyword: Keyword) -> list[str]:
    return [f"*{s.removesuffix('=')}" for s in keyword.settings if _LOST_ON_CALCULIX.fullmatch(s)]
