"""The forms a and b as lists of terms. Each term gives its matrices, product and residual."""

from collections.abc import Sequence

from platevem.space.terms.attached import LINE_TERMS, POINT_TERMS
from platevem.space.terms.base import Form, Term
from platevem.space.terms.cells import TERMS
from platevem.space.terms.cut import CutMass

TERMS.append(CutMass("cut_mass", Form.MASS))

# By the table of the `Medium` that has their coefficients.
TERMS_BY_TABLE: dict[str, Sequence[Term]] = {
    "zones": TERMS,
    "lines": LINE_TERMS,
    "points": POINT_TERMS,
}
