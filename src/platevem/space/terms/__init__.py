"""The forms a and b as lists of terms. Each term gives its matrices, product and residual."""

from collections.abc import Sequence

from platevem.space.terms.attached import BODY_TERMS, LINE_TERMS, PIN_TERMS, POINT_TERMS
from platevem.space.terms.base import Form, Term
from platevem.space.terms.cells import TERMS
from platevem.space.terms.cut import CutMass
from platevem.space.terms.prestress import PRESTRESS_TERMS
from platevem.space.terms.stretching import SHEET_TERMS, STRIP_TERMS

TERMS.append(CutMass("cut_mass", Form.MASS))

# By the `table` of the blocks that they work on.
TERMS_BY_TABLE: dict[str, Sequence[Term]] = {
    "zones": TERMS,
    "lines": LINE_TERMS,
    "points": POINT_TERMS,
    "bodies": BODY_TERMS,
    "sheets": SHEET_TERMS,
    "strips": STRIP_TERMS,
    "stressed": PRESTRESS_TERMS,
    "pins": PIN_TERMS,
}
