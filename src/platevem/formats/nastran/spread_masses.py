"""NSM, NSM1, NSML and NSML1: masses that are spread over shells or along bars."""

from collections.abc import Callable

import numpy as np

from platevem.arrays import Array, joined
from platevem.formats.deck import Obstacles
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.records import Record
from platevem.formats.nastran.selection import selected
from platevem.formats.nastran.statements import Case
from platevem.formats.numbering import Numbering

SHELLS = ("PSHELL", "PCOMP", "PCOMPG")
_BARS = ("PBAR", "PBARL", "PBEAM", "PBEAML")


class SpreadMasses:
    """Those that the case selects."""

    def __init__(self, bulk: Bulk, case: Case | None, obstacles: Obstacles) -> None:
        self._entries: list[tuple[Record, float, Array | None]] = []  # None stands for ALL
        self._bulk, self._obstacles = bulk, obstacles
        with obstacles.gathering():
            for record in selected(bulk, case, "NSM", ("NSM", "NSM1", "NSML", "NSML1", "NSMADD")):
                with obstacles.gathering():
                    self._read(record)

    def on(
        self, kinds: tuple[str, ...], numbers: Array, pids: Array, sizes: Callable[[Array], Array]
    ) -> Array:
        """Per area or length, on elements with these `kinds` of property. NSML gives a total."""
        masses = np.zeros(len(numbers))
        for record, amount, named in self._entries:
            if (kind := record.word("TYPE")) != "ELEMENT" and kind not in kinds:
                continue
            names = numbers if kind == "ELEMENT" else pids
            rows = np.flatnonzero(np.isin(names, names if named is None else named))
            if len(rows) and record.name.startswith("NSML"):
                if kind == "ELEMENT" and not np.isin(self._all(kind, named), names).all():
                    self._obstacles.add(record.card.refusal("mixes kinds of element"))
                amount /= sizes(rows).sum()
            masses[rows] += amount
        return masses

    def _read(self, record: Record) -> None:
        kind, is_list = record.word("TYPE"), record.name.endswith("1")
        if kind not in ("ELEMENT", *SHELLS, *_BARS) or self._bulk.mesh.cell_offsets is not None:
            raise record.card.refusal("puts a mass on something other than shells or bars")
        distinct = Numbering(self._all(kind, None))
        for entry in [record] if is_list else record.groups():
            named = None
            if entry.word("ID") != "ALL":
                words = entry.words_from("ID")[: None if is_list else 1]
                named = distinct.numbers[entry.members(words, distinct, "an element or property")]
            self._entries.append((record, entry.real("VALUE"), named))

    def _all(self, kind: str, named: Array | None) -> Array:
        """The numbers that a card of this type names, which are all for None."""
        if named is not None:
            return named
        bulk, cards = self._bulk, self._bulk.cards
        if kind in _BARS:
            return np.array(sorted(bulk.numbered(*_BARS)), dtype=int)
        bars = [cards.named(name) for name in ("CBAR", "CBEAM")] * (kind == "ELEMENT")
        numbers, pids = cards.numbers(joined([bulk.cells, *bars]), range(2), int, blank=0).T
        return np.unique(numbers if kind == "ELEMENT" else np.where(pids == 0, numbers, pids))
