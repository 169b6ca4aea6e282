"""The properties of bars and beams: PBAR, PBARL, PBEAM and PBEAML."""

from dataclasses import dataclass

import numpy as np

from platevem.formats.cross_sections import CrossSection, of_constants
from platevem.formats.messages import quoted
from platevem.formats.nastran.records import Record, real_of
from platevem.formats.nastran.shapes import SHAPES, count_of_sizes

_STATIONS = ("YES", "YESA", "NO")  # one of these begins each further section along a beam
_EQUAL = 1e-5


@dataclass(frozen=True)
class BarProperty:
    section: CrossSection
    mass: float  # per length
    rolling: float = 0.0


def bar_property(record: Record) -> BarProperty:
    if record.name.endswith("L"):
        return _by_shape(record)
    return _beam(record) if record.name == "PBEAM" else _by_constants(record)


def _by_constants(record: Record) -> BarProperty:
    area, up, right, product, torsion, mass = record.reals("A I1 I2 I12 J NSM")
    moments = np.array([[right, product], [product, up]])
    return BarProperty(of_constants(record.card, area, moments, torsion), mass)


def _by_shape(record: Record) -> BarProperty:
    """A bar's axis is at its centroid, and a beam's at its shear centre."""
    if record.word("GROUP") not in ("", "MSCBML0", "MSCBMLO"):
        raise record.card.refusal(f"has the group {quoted(record.word('GROUP'))} of shapes")
    if (shape := record.word("TYPE")) not in SHAPES:
        raise record.card.refusal(f"has the shape {quoted(shape)}")
    words, count = record.words_from("SIZES"), count_of_sizes(shape)
    *sizes, mass = first = _numbers(record, words, [0.0] * (count + 1))
    if min(sizes[:1] if shape == "TUBE" else sizes) <= 0:
        raise record.card.fault(f"needs {count} positive sizes for the shape {shape}")
    section = SHAPES[shape](record.card, *sizes)
    if record.name == "PBARL":
        _require_end(record, words[count + 1 :])
        return BarProperty(section.about(section.centroid), mass)
    for start in range(count + 1, len(words), count + 3):
        _require_uniform(record, first, _numbers(record, words[start + 2 :], first))
    return BarProperty(section, mass)


def _beam(record: Record) -> BarProperty:
    """Its rows are points for stresses, stations with or without theirs, and two last ones."""
    own, words = _by_constants(record), record.words_from("ROWS")
    first = record.reals("A I1 I2 I12 J NSM")
    if words and words[0] not in _STATIONS:
        words = words[8:]
    while words and words[0] in _STATIONS:
        _require_uniform(record, first, _numbers(record, words[2:], first))
        words = words[16 if words[0] == "YES" else 8 :]
    _require_end(record, words[16:])
    (rolling,) = at_a = _numbers(record, words[4:], [0.0])
    _require_uniform(record, at_a, _numbers(record, words[5:], at_a))
    if own.mass and any(_numbers(record, words[8:], [0.0] * 4)):
        raise record.card.refusal("has its non-structural mass off its axis")
    up, right = at_a = _numbers(record, words[12:], [0.0] * 2)
    _require_uniform(record, at_a, _numbers(record, words[14:], at_a))
    return BarProperty(own.section.about((-right, -up)), own.mass, rolling)


def _numbers(record: Record, words: tuple[str, ...], defaults: list[float]) -> list[float]:
    """As many as there are defaults, which stand for blank fields."""
    numbers = list(defaults)
    for place, word in enumerate(words[: len(defaults)]):
        if (value := real_of(word)) is not None:
            numbers[place] = value
        elif word:
            raise record.card.fault(f"needs a number, and has {quoted(word)}")
    return numbers


def _require_uniform(record: Record, first: list[float], other: list[float]) -> None:
    if not np.allclose(other, first, _EQUAL, 0):
        raise record.card.refusal("has a section that tapers")


def _require_end(record: Record, words: tuple[str, ...]) -> None:
    for word in words:
        if word and real_of(word) != 0:
            raise record.card.refusal(f"has {quoted(word)} past its last field")
