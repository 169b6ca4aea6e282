"""Named groups: sets, the nodes of each SPC set, and the elements of each property."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, joined
from platevem.formats.blocks import add_cells, add_facets, by_value
from platevem.formats.messages import FormatError, quoted, unused_notes
from platevem.formats.nastran.cards import Cards
from platevem.formats.numbering import ABSENT, Nodes, Numbering
from platevem.geometry.raw import RawMesh

# The beginning of the group's name, the fields that list its members, and what those may be.
# A SET3 says that itself.
_LISTS = {
    "SET1": ("set", slice(1, None), ("GRID", "ELEM")),
    "SET3": ("set", slice(2, None), ()),
    "SPC1": ("spc", slice(2, None), ("GRID",)),
    "SPC": ("spc", slice(1, 5, 3), ("GRID",)),
}
_BARS = ("CBAR", "CBEAM", "CROD", "CTUBE")  # each starts with its number, property and two ends


def add_groups(mesh: RawMesh, cards: Cards, nodes: Nodes, shells: list[str]) -> None:
    """`shells` names the cards of a 2D mesh's cells, in the order of the mesh."""
    others = {}
    for name, lists in _lists(cards).items():
        if (members := _found(lists, "GRID", nodes)) is None:
            others[name] = lists
        else:
            mesh.node_groups[name] = members
    if mesh.cell_offsets is None:
        _add_elements(mesh, cards, nodes, shells, others)
    kind = "grid points" + " or elements" * (mesh.cell_offsets is None)
    mesh.notes += unused_notes(f"sets that list something other than its {kind}", others)


@dataclass(frozen=True)
class _List:
    """What one card lists."""

    words: list[str]
    line: int
    kinds: tuple[str, ...]  # what its numbers may stand for: GRID, ELEM or something else


def _lists(cards: Cards) -> dict[str, list[_List]]:
    lists = defaultdict(list)
    for card_name, (prefix, fields, kinds) in _LISTS.items():
        chosen = cards.named(card_name)
        for card, number in zip(chosen, cards.column(chosen, 0, int), strict=True):
            words = cards.words(card)
            listed = [word for word in words[fields] if word not in ("", "SKIN")]
            entry = _List(listed, int(cards.lines[card]), kinds or (words[1],))
            lists[f"{prefix}_{number}"].append(entry)
    # An SPCADD takes the place of other cards with its number.
    united: dict[str, list[_List]] = defaultdict(list)
    for card in cards.named("SPCADD"):
        union, *members = (f"spc_{word}" for word in cards.words(card))
        for member in members:
            is_union = member in united and member != union
            united[union] += (united if is_union else lists).get(member, [])
    return lists | united


def _found(lists: list[_List], kind: str, numbering: Numbering) -> Array | None:
    """The indices of all that is listed; None unless it exists and is of this kind."""
    if any(kind not in part.kinds for part in lists):
        return None
    members = np.unique(joined(members_of(part.words, numbering, part.line) for part in lists))
    return members if len(members) and members[0] != ABSENT else None


def _add_elements(
    mesh: RawMesh, cards: Cards, nodes: Nodes, shells: list[str], sets: dict[str, list[_List]]
) -> None:
    """Name a 2D mesh's cells, and the edges of bars, by their sets and by their properties.

    A set that becomes a group is removed from `sets`.
    """
    bars = joined(cards.named(name) for name in _BARS)
    try:
        table = cards.numbers(bars, range(4), int, blank=0)
    except FormatError:  # the mesh does not need them
        bars, table = bars[:0], np.zeros((0, 4), int)
    cell_count, ends = len(mesh.offsets) - 1, nodes.find(table[:, 2:])
    numbers = np.append(np.asarray(mesh.cell_numbers), table[:, 0])  # the cells, then the bars

    def add(name: str, members: Array) -> None:
        """Makes no group of bars that end at an undefined grid point."""
        edges = ends[members[members >= cell_count] - cell_count]
        if (edges != ABSENT).all():
            add_cells(mesh, name, members[members < cell_count])
            add_facets(mesh, name, edges)
            sets.pop(name, None)

    if sets:
        numbering = Numbering(numbers)
        for name, lists in list(sets.items()):
            if (members := _found(lists, "ELEM", numbering)) is not None:
                add(name, members)
    try:
        given = cards.column(joined([*map(cards.named, shells), bars]), 1, int, blank=0)
    except FormatError:  # some dialects have labels there
        return
    # A blank property has the number of its element.
    for number, members in by_value(np.where(given == 0, numbers, given)):
        add(f"pid_{number}", members)


def members_of(words: list[str], items: Numbering, line: int) -> Array:
    """Indices for a list such as 3, 7 THRU 12 BY 2. A range may cover numbers that do not exist."""
    padded, spans, in_range = ["", *words, "", "", ""], [], set()
    for middle in (place for place, word in enumerate(padded) if word == "THRU"):
        has_step = padded[middle + 2] == "BY"
        first, last = sorted(_number(padded[middle + shift], line) for shift in (-1, 1))
        step = _number(padded[middle + 3], line) if has_step else 1
        spans.append(items.between(first, last, max(step, 1)))
        in_range |= set(range(middle - 1, middle + 2 + 2 * has_step))
    single = [_number(word, line) for place, word in enumerate(words, 1) if place not in in_range]
    return np.concatenate([items.find(np.array(single, int)), *spans])


def _number(word: str, line: int) -> int:
    if not (word.isascii() and word.isdigit() and len(word) <= 16):
        raise FormatError(f"expected the number of a grid point, found {quoted(word)}", line)
    return int(word)
