"""CBAR and CBEAM: their ends, their axes and their offsets."""

import numpy as np

from platevem.arrays import Array
from platevem.formats.blocks import by_value
from platevem.formats.deck import Obstacles
from platevem.formats.nastran.bar_properties import bar_property
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.fields import LAYOUTS
from platevem.formats.nastran.materials import Materials
from platevem.formats.nastran.records import only_one, real_of
from platevem.formats.nastran.spread_masses import SpreadMasses
from platevem.formats.numbering import ABSENT
from platevem.formats.structure import Bars

# The systems of the orientation vector and of the two offsets: that of the grid point, the basic
# one, or the element's own.
_SYSTEMS = ["", *(f"{v}{a}{b}" for v in "GB" for a in "GOE" for b in "GOE")]
_PARALLEL = 1e-6


def bars_of(
    bulk: Bulk, materials: Materials, spread: SpreadMasses, scale: float, obstacles: Obstacles
) -> list[Bars]:
    """`scale` is WTMASS."""
    bars = []
    for kind in ("BAR", "BEAM"):
        if f"C{kind}" in bulk.cards.names:
            with obstacles.gathering():
                bars += _Elements(bulk, kind, obstacles).by_property(materials, spread, scale)
    return bars


class _Elements:
    """All cards of one name. A BAROR or BEAMOR fills their blank fields."""

    def __init__(self, bulk: Bulk, kind: str, obstacles: Obstacles) -> None:
        self._bulk, self._kind, self._obstacles = bulk, kind, obstacles
        self._layout, cards = LAYOUTS[f"C{kind}"], bulk.cards.named(f"C{kind}")
        defaults = list(bulk.records(f"{kind}OR"))
        self._defaults = only_one(defaults) if defaults else None
        # A card that is repeated, as by a second INCLUDE, counts once.
        keys = bulk.cards.numbers(cards, self._layout.places("EID", "GB"), int, blank=0)
        firsts = np.sort(np.unique(keys, axis=0, return_index=True)[1])
        self._cards, self._numbers = cards[firsts], keys[firsts, 0]
        self._ends = bulk.grids.numbering.find(keys[firsts, 2:])
        self._require(self._ends != ABSENT, "names a grid point that the deck does not define")

    def by_property(self, materials: Materials, spread: SpreadMasses, scale: float) -> list[Bars]:
        bulk, given = self._bulk, self._reals("PID")[:, 0].astype(int)
        names = f"P{self._kind}", f"P{self._kind}L"
        records, pids = bulk.numbered(*names), np.where(given == 0, self._numbers, given)
        cause = f"has a property that no {' or '.join(names)} defines"
        self._require(np.isin(pids, list(records)), cause)
        axes, offsets = self._axes_and_offsets()
        lengths = np.linalg.norm(np.diff(bulk.grids.nodes.points[self._ends], axis=1)[:, 0], axis=1)
        added, bars = spread.on(names, self._numbers, pids, lambda rows: lengths[rows]), []
        for number, rows in by_value(pids):
            with self._obstacles.gathering():
                record = only_one(records[number])
                own, stock = bar_property(record), materials.stock(record.integer("MID"))
                places = self._ends[rows], axes[rows], offsets[rows]
                masses = scale * (own.mass + added[rows]), scale * own.rolling
                bars.append(Bars(record.card, stock, own.section, *places, *masses))
        return bars

    def _axes_and_offsets(self) -> tuple[Array, Array]:
        grids, systems = self._bulk.grids, self._words("OFFT")
        is_twist = np.isin(systems, [w for w in np.unique(systems) if real_of(w) == 0])
        self._require(np.isin(systems, _SYSTEMS) | is_twist, "has an OFFT other than GGG to BOO")
        systems = np.where(is_twist | (systems == ""), "GGG", systems).astype("U3")
        is_local = systems.view("U1").reshape(-1, 3) == "G"
        frames = grids.directions(self._ends.ravel()).reshape(-1, 2, 3, 3)
        start, end = grids.nodes.points[self._ends.T]

        toward = self._reals("X1", "X2", "X3")
        is_grid = np.char.isdigit(self._words("X1")) & ~toward[:, 1:].any(axis=1)
        is_grid &= self._words("X2") == ""
        named = grids.numbering.find(toward[:, 0].astype(int) * is_grid)
        self._require(~is_grid | (named != ABSENT), "names a G0 that the deck does not define")
        toward = np.where(is_local[:, :1], np.einsum("bi,bij->bj", toward, frames[:, 0]), toward)
        toward[is_grid] = grids.nodes.points[named[is_grid]] - start[is_grid]

        z = np.cross(end - start, toward)
        sizes = np.linalg.norm([end - start, toward, z], axis=2)
        cause = "needs a length, and an orientation vector that points across it"
        self._require(sizes[2] > _PARALLEL * sizes[0] * sizes[1], cause)
        x, z = (end - start) / sizes[0, :, None], z / sizes[2, :, None]
        own = np.stack([x, np.cross(z, x), z], axis=1)
        given = self._bulk.cards.numbers(self._cards, self._layout.places("W1A", "W3B"), float, 0)
        frames = np.where(is_local[:, 1:, None, None], frames, own[:, None])
        return own[:, [2, 1]], np.einsum("bei,beij->bej", given.reshape(-1, 2, 3), frames)

    def _words(self, field: str) -> Array:
        words = self._bulk.cards.column_words(self._cards, self._layout.place(field))
        return np.where(self._takes_default(field), self._default(field), words)

    def _reals(self, *fields: str) -> Array:
        columns = []
        for field in fields:
            own = self._bulk.cards.column(self._cards, self._layout.place(field), float, blank=0)
            default = self._defaults.real(field, 0) if self._defaults else 0
            columns.append(np.where(self._takes_default(field), default, own))
        return np.column_stack(columns)

    def _takes_default(self, field: str) -> Array:
        """The three fields of the orientation are taken together or not at all."""
        places = self._layout.places(*(("X1", "X3") if field[0] == "X" else (field, field)))
        return np.all([self._bulk.cards.column_words(self._cards, p) == "" for p in places], axis=0)

    def _default(self, field: str) -> str:
        return self._defaults.word(field) if self._defaults else ""

    def _require(self, is_valid: Array, cause: str) -> None:
        for row in np.nonzero(~is_valid)[0][:1]:
            raise self._bulk.record(self._cards[row]).card.fault(cause)
