"""The rigid elements RBE2 and RBAR, and the interpolation element RBE3."""

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Obstacles
from platevem.formats.nastran.bulk import Bulk
from platevem.formats.nastran.records import Record, real_of
from platevem.formats.structure import ALL_FREEDOMS, Spreader, Tie

_TRANSLATIONS = {0, 1, 2}


def ties_of(bulk: Bulk, obstacles: Obstacles) -> list[Tie]:
    ties = []
    for record in bulk.elements("RBE2", "RBAR"):
        with obstacles.gathering():
            ties.append(_spider(bulk, record) if record.name == "RBE2" else _link(bulk, record))
    return ties


def spreaders_of(bulk: Bulk, obstacles: Obstacles) -> list[Spreader]:
    spreaders = []
    for record in bulk.elements("RBE3"):
        with obstacles.gathering():
            spreaders.append(_spreader(bulk, record))
    return spreaders


def _spider(bulk: Bulk, record: Record) -> Tie:
    """A real number ends its grid points. That and the next are for thermal expansion."""
    words = record.words_from("GM")
    end = next((place for place, word in enumerate(words) if _is_real(word)), len(words))
    leader, freedoms = int(bulk.grid(record, "GN")[0]), _freedoms(record, record.word("CM"))
    nodes = _grids(bulk, record, words[:end])
    return Tie(record.card, leader, nodes, freedoms, bulk.grids.directions(nodes))


def _link(bulk: Bulk, record: Record) -> Tie:
    for leader, other in ("AB", "BA"):
        own, others = (record.word(f"CN{end}").strip("0") for end in (leader, other))
        if own and not others and _freedoms(record, own) == ALL_FREEDOMS:
            freedoms = _freedoms(record, record.word(f"CM{other}").strip("0") or own)
            first, second = (bulk.grid(record, f"G{end}") for end in (leader, other))
            return Tie(record.card, int(first[0]), second, freedoms, bulk.grids.directions(second))
    raise record.card.refusal("has independent components at both its ends")


def _spreader(bulk: Bulk, record: Record) -> Spreader:
    """Each real number is a weight, which components and then grid points follow."""
    words = [word for word in record.words_from("GROUPS") if word]
    if "UM" in words:
        raise record.card.refusal("chooses its dependent components by UM")
    words = words[: words.index("ALPHA")] if "ALPHA" in words else words
    starts = [place for place, word in enumerate(words) if place == 0 or _is_real(word)]
    followed, nodes, weights = _freedoms(record, record.word("REFC")), [], []
    for start, end in zip(starts, [*starts[1:], len(words)], strict=False):
        if end - start < 3 or (weight := real_of(words[start]) or 0) <= 0:
            raise record.card.fault("needs a positive weight, components and grid points in turn")
        if not set(_freedoms(record, words[start + 1])) & set(followed) >= _TRANSLATIONS:
            raise record.card.refusal("leaves out some of the components 1 to 3")
        nodes.append(_grids(bulk, record, tuple(words[start + 2 : end])))
        weights.append(np.full(len(nodes[-1]), weight))
    if not nodes:
        raise record.card.fault("has no grid points to follow")
    if len(followed) not in (3, 6):
        raise record.card.refusal("has only some of the rotations in REFC")
    follower, every = int(bulk.grid(record, "REFGRID")[0]), np.concatenate(nodes)
    return Spreader(record.card, follower, every, np.concatenate(weights), len(followed) == 6)


def _grids(bulk: Bulk, record: Record, words: tuple[str, ...]) -> Array:
    return np.unique(record.members(words, bulk.grids.numbering, "a grid point"))


def _freedoms(record: Record, digits: str) -> tuple[int, ...]:
    if not digits or not set(digits) <= set("123456"):
        raise record.card.fault(f"has the components {digits!r}; they must be among 1 to 6")
    return tuple(sorted({int(digit) - 1 for digit in digits}))


def _is_real(word: str) -> bool:
    return not word.isdigit() and real_of(word) is not None
