"""What every term of the forms offers."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import Any, NamedTuple

from platevem.arrays import Array
from platevem.space.basis.nodal import BlockMap

# Derivatives by the medium's table and column. Each is (vectors, items, *that column's shape).
Gradients = dict[tuple[str, str], Array]


class Form(Enum):
    """The two sides of a(u, v) = λ b(u, v)."""

    STIFFNESS = "a"
    MASS = "b"


class Energies(NamedTuple):
    """A term's energy in each item, and how much of it is in doubt. Each is (vectors, items)."""

    energy: Array
    noise: Array  # the round-off that the assembled matrix would have in it
    stabilisation: Array  # what the polynomials do not account for
    slack: Array  # the round-off in the integrals of singular functions


class StrongForm(NamedTuple):
    """What integrating a term by parts leaves in each cell and on its facets.

    Those of bending are for a cell at unit size, and those in the plane at unit extent.
    """

    load: Array | None = None  # (vectors, cells, polynomials): the first ones of the cell's basis
    tractions: Array | None = None  # (vectors, cells, facets, d + 3, terms), as in `Element`
    in_plane: Array | None = None  # (vectors, cells, 2, polynomials)
    pulls: Array | None = None  # (vectors, cells, facets, 2, terms): across and along, outward


class Balance(NamedTuple):
    """What the plate must supply for a term on lines. Both are (2, edges, terms, vectors)."""

    bending: Array  # the moment and the force
    in_plane: Array | None = None  # the forces across the line and along it


@dataclass(frozen=True)
class Term(ABC):
    """One integral of a form, whose coefficient is a column of a table of the `Medium`.

    A term works on one *block* at a time: a workset of cells, the edges of all lines, or all
    points. Below, `u` is what that block's `functions` returns.
    """

    column: str
    form: Form
    _: KW_ONLY
    # Whether affine functions have no energy. The space then keeps their round-off out of it.
    ignores_affine: bool = False
    # What it would hold if it were infinitely stiff, as bits. Such motions are no rigid modes.
    restrains: int = 0

    def coefficients(self, rows: Array) -> Array:
        """The coefficient in each of some rows of the medium's table."""
        return rows[self.column]

    @abstractmethod
    def matrices(self, block: Any, scale: float, change: BlockMap) -> Array:
        """(items, unknowns, unknowns): `scale` times the term, after the change of basis."""

    @abstractmethod
    def product(self, block: Any, u: Any) -> Array:
        """(vectors, items, unknowns): the term's matrices times some functions."""

    def strong_form(self, block: Any, u: Any, factors: Array) -> StrongForm | Balance:
        """On cells or on lines, for each vector times its one of `factors`. Points leave none."""
        return StrongForm()

    @abstractmethod
    def gradients(self, block: Any, u: Any, v: Any) -> Gradients:
        """Of the term on u and v, which have equally many vectors unless u has one."""

    def energies(self, block: Any, u: Any) -> Energies | None:
        """None, unless the term is stabilised, or stiff enough for its round-off to matter."""
        return None
