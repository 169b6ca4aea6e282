"""The nodes of SET1, SPC and SPC1 cards, as named groups."""

from collections import defaultdict

import numpy as np

from platevem.arrays import Array
from platevem.formats.messages import FormatError, quoted, unused_notes
from platevem.formats.nastran.cards import Cards
from platevem.formats.numbering import ABSENT, Nodes
from platevem.geometry.raw import RawMesh

# The beginning of the group's name, and the fields that list its nodes.
_LISTS = {
    "SET1": ("set", slice(1, None)),
    "SPC1": ("spc", slice(2, None)),
    "SPC": ("spc", slice(1, 5, 3)),
}


def add_node_groups(mesh: RawMesh, cards: Cards, nodes: Nodes) -> None:
    lists = defaultdict(list)
    for card_name, (prefix, fields) in _LISTS.items():
        chosen = cards.named(card_name)
        for card, number in zip(chosen, cards.numbers(chosen, range(1), int).ravel(), strict=True):
            words = [word for word in cards.words(card)[fields] if word not in ("", "SKIN")]
            lists[f"{prefix}_{number}"].append(_members(words, nodes, int(cards.lines[card])))
    others = []
    for name, parts in lists.items():
        members = np.unique(np.concatenate(parts))
        if len(members) and members[0] != ABSENT:
            mesh.node_groups[name] = members
        else:
            others.append(name)
    mesh.notes += unused_notes("sets that list something other than its grid points", others)


def _members(words: list[str], nodes: Nodes, line: int) -> Array:
    """Indices for a list such as 3, 7 THRU 12, 20. A range may cover numbers that do not exist."""
    padded = ["", *words, ""]
    middles = [place for place, word in enumerate(padded) if word == "THRU"]
    bounds = ((_number(padded[m - 1], line), _number(padded[m + 1], line)) for m in middles)
    spans = [nodes.between(first, last) for first, last in bounds]
    in_range = {middle + shift for middle in middles for shift in (-1, 0, 1)}
    single = [_number(word, line) for place, word in enumerate(words, 1) if place not in in_range]
    return np.concatenate([nodes.find(np.array(single, int)), *spans])


def _number(word: str, line: int) -> int:
    if not (word.isascii() and word.isdigit() and len(word) <= 16):
        raise FormatError(f"expected the number of a grid point, found {quoted(word)}", line)
    return int(word)
