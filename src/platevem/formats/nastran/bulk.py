"""A Nastran deck's cards and its mesh."""

import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from platevem.arrays import Array, joined
from platevem.formats import shapes
from platevem.formats.blocks import NO_CELLS, Elements, build_mesh, by_value, top_dimension
from platevem.formats.deck import Obstacles
from platevem.formats.includes import DeckText
from platevem.formats.messages import CUT_SHORT, FormatError, quoted
from platevem.formats.nastran.cards import Cards
from platevem.formats.nastran.fields import LAYOUTS, REFUSED, TRAILERS, place_in_words
from platevem.formats.nastran.grids import SYSTEM_CARDS, Grids
from platevem.formats.nastran.records import Record
from platevem.formats.nastran.sets import add_groups
from platevem.formats.numbering import ABSENT
from platevem.formats.source import blank_out, join_lines

INCLUDE = re.compile(rb"""(?i)\n[ \t]*+include\b[ \t]*(?P<name>'[^']*'|"[^"]*"|[^\s$]*).*""")
_COMMENT = re.compile(rb"\$.*")
_OTHER_COMMENT = re.compile(rb"\n[ \t]*+(?:#|//).*")  # OptiStruct's
_BEGIN = re.compile(rb"\n *+BEGIN\b *(.*)")
_END = re.compile(rb"\n *+END *(?:DATA|BULK)")
# A free-field line that ends with a comma may go on with a number, and no continuation mark.
_UNMARKED_CONTINUATION = re.compile(rb",(?:(?<=,) *\n {0,7}[-.\d].*?(?= *\n))+")
# The shape, and the count of optional nodes on its edges.
_ELEMENTS = {
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CTRIA3K", "CTRIA1", "CTRIA2"), (shapes.TRIANGLE, 0)),
    "CTRIA6": (shapes.TRIANGLE, 3),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CQUAD4K", "CQUAD1", "CQUAD2"), (shapes.QUADRILATERAL, 0)),
    **dict.fromkeys(("CQUAD8", "CQUAD"), (shapes.QUADRILATERAL, 4)),
    "CTETRA": (shapes.TETRAHEDRON, 6),
    **dict.fromkeys(("CPYRAM", "CPYRA"), (shapes.PYRAMID, 8)),
    "CPENTA": (shapes.WEDGE, 9),
    "CHEXA": (shapes.HEXAHEDRON, 12),
}


class Bulk:
    def __init__(self, source: DeckText) -> None:
        self.source = source
        self.control, bulk_data, self.has_end = _sections(source.text)
        self.cards = cards = Cards(bulk_data)
        self.grids = Grids(cards)
        blocks = {name: _elements(cards, name) for name in _ELEMENTS if name in cards.names}
        if not blocks:
            raise FormatError(f"{NO_CELLS}; these are read: {', '.join(_ELEMENTS)}")
        self.mesh = build_mesh(self.grids.nodes, list(blocks.values()))
        dimension = top_dimension(list(blocks.values()))
        # The cards of the mesh's cells, in its order.
        self.cell_cards = [name for name in blocks if blocks[name].dimension == dimension]
        add_groups(self.mesh, cards, self.grids.nodes, self.cell_cards)
        self._taken: set[int] = set()

    @cached_property
    def cells(self) -> Array:
        """The card of each cell."""
        return joined(self.cards.named(name) for name in self.cell_cards)

    def record(self, index: int) -> Record:
        name, words = self.cards.name_of(index), self.cards.words(index)
        line, title = int(self.cards.lines[index]), f"{name} {words[0]}".strip()
        while words and not words[-1]:
            words.pop()
        card = self.source.card(title, line)
        return Record(name, tuple(words), card, line, int(index), self._taken)

    def records(self, *names: str) -> Iterator[Record]:
        return (self.record(index) for name in names for index in self.cards.named(name))

    def elements(self, *names: str) -> list[Record]:
        """The cards of these names. One that is repeated, as by a second INCLUDE, counts once."""
        return list({(each.name, each.words): each for each in self.records(*names)}.values())

    def numbered(self, *names: str) -> dict[int, list[Record]]:
        """The cards of these names, by their numbers. Some cards define several."""
        found: dict[int, list[Record]] = {}
        for record in self.records(*names):
            layout = LAYOUTS.get(record.name)
            has_several = layout and layout.stride == len(layout.names)
            for each in record.groups() if has_several else [record]:
                found.setdefault(each.number, []).append(each)
        return found

    def grid(self, record: Record, field: str) -> Array:
        """The index (1,) of the grid point in a field."""
        number = str(record.integer(field))
        return record.members((number,), self.grids.numbering, "a grid point")

    def axes_at(self, record: Record, system: int, grid: Array) -> Array:
        """(3, 3): the directions of a system that a card names, at a grid point (1,)."""
        frame, kind = self.grids.system(system, record.line)
        return frame.axes_at(self.grids.nodes.points[grid], kind)[0]

    def refuse_unread_fields(self, obstacles: Obstacles) -> None:
        """Of the mesh's cards, and of all others that have been read by now."""
        for name in sorted(LAYOUTS.keys() & self.cards.names):
            chosen, layout = self.cards.named(name), LAYOUTS[name]
            if name not in ("GRID", "GRDSET", "CBAR", "CBEAM", *SYSTEM_CARDS, *self.cell_cards):
                chosen = chosen[np.isin(chosen, list(self._taken))]
            cards, places, words = self.cards.first_filled(chosen, layout.are_refused)
            is_kept = np.array([word not in TRAILERS for word in words], dtype=bool)
            for place, rows in by_value(places[is_kept]):
                first = np.flatnonzero(is_kept)[rows[0]]
                field = layout.name_at(place).removeprefix("!")
                cause = f"has {quoted(words[first])} in {place_in_words(place)}"
                cause = f"{REFUSED[field]} ({field})" if field in REFUSED else cause
                obstacles.add(self.record(cards[first]).card.refusal(cause), len(rows))


def _sections(text: bytes) -> tuple[str, bytes, bool]:
    """What precedes the bulk data, and those, both in upper case and with their line numbers; and
    whether ENDDATA follows."""
    text = _COMMENT.sub(b"", blank_out(_OTHER_COMMENT, blank_out(INCLUDE, text)))
    text = join_lines(_UNMARKED_CONTINUATION, text.upper().expandtabs(8), ending=b",")
    end = _END.search(text)
    text = text[: end.start() + 1] if end else text
    if (begin := _BEGIN.search(text)) is None:
        return "", text, end is not None
    for section in _BEGIN.finditer(text, begin.end()):
        if section[1].strip() != b"BULK":
            line = 1 + text.count(b"\n", 0, section.end())
            raise FormatError("superelements and modules are not read", line)
    if end is None:
        cause = f"BEGIN BULK has no ENDDATA: {CUT_SHORT}; if it is whole, add that line"
        raise FormatError(cause, text.count(b"\n"))
    control = text[: begin.end()]
    bulk_data = b"\n" * control.count(b"\n") + blank_out(_BEGIN, text[begin.end() :])
    return control.decode(), bulk_data, True


def _elements(cards: Cards, name: str) -> Elements:
    shape, optional = _ELEMENTS[name]
    chosen = cards.named(name)
    numbers = cards.column(chosen, 0, int)
    end = 2 + shape.corners
    nodes = cards.numbers(chosen, range(2, end), int)
    on_edges = cards.numbers(chosen, range(end, end + optional), int, blank=0) if optional else None
    if on_edges is None or not on_edges.any():
        return Elements(shape, nodes, numbers, cards.lines[chosen])
    nodes = np.hstack([nodes, np.where(on_edges == 0, ABSENT, on_edges)])
    return Elements(shape, nodes, numbers, cards.lines[chosen], nodes_per_edge=1)
