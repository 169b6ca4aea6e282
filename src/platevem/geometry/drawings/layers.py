"""Chooses among a drawing's layers. LAYER:red or LAYER:solid is the part of one with that look."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from platevem.errors import InputError
from platevem.geometry.outlines.sheet import Stroke, layer_keys
from platevem.geometry.raw import Segment
from platevem.geometry.wording import listed

MOST_NAMED = 8
MARKING = re.compile(r"engrav|etch|gravur|score|silk|text|mark|pocket|annot|constr|^dim", re.I)


def looks_of(segment: Segment) -> tuple[str, ...]:
    if not isinstance(segment, Stroke):
        return ()
    return segment.colour, "dashed" if segment.is_dashed else "solid"


def parts_of_layers(segments: Sequence[Segment]) -> dict[str, list[str]]:
    """Each layer, with the names of its parts if it has more than one look."""
    totals = Counter(segment.names[0] for segment in segments)
    looks = Counter((segment.names[0], look) for segment in segments for look in looks_of(segment))
    parts: dict[str, list[str]] = {layer: [] for layer in totals}
    for (layer, look), count in looks.items():
        parts[layer] += [f"{layer}:{look}"] if count < totals[layer] else []
    return parts


def chosen_segments(
    segments: list[Segment], layers: Sequence[str]
) -> tuple[list[Segment], list[Segment]]:
    """Those on these layers, or without any all; and the others. Names may be in any case."""
    if not layers:
        return segments, []
    wanted = layer_keys(layers)
    names = [
        {layer, *(f"{layer}:{look}" for look in looks_of(segment))}
        for segment in segments
        for layer in [segment.names[0].lower()]
    ]
    known = set().union(*names)
    for name in layers:
        if name.strip().lower() not in known:
            raise InputError(
                f"no layer '{name}' shows any lines or curves. --layers takes "
                f"{choices_among(segments, most=50)}"
            )
    is_other = np.array([wanted.isdisjoint(own) for own in names])
    return list(compress(segments, ~is_other)), list(compress(segments, is_other))


def choices_among(segments: Sequence[Segment], most: int = MOST_NAMED) -> str:
    parts = parts_of_layers(segments)
    return some([name for layer in parts for name in (layer, *parts[layer])], most)


def some(names: Iterable[str], most: int = MOST_NAMED) -> str:
    """As in "'A', 'B' and 3 more"."""
    distinct = [repr(name) for name in dict.fromkeys(names)]
    return listed(distinct[:most] + [f"{len(distinct) - most} more"] * (len(distinct) > most))


def the_layers(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return f"the layer{'s' * (len(distinct) > 1)} {some(distinct)}"
