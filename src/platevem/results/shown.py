"""Which modes get their shapes into the report and the ParaView file."""

from collections.abc import Iterable

import numpy as np

from platevem import limits
from platevem.arrays import Array
from platevem.errors import InputError


def shown_modes(count: int, shapes: Iterable[int] | None = None) -> Array:
    """The rising indices of the modes that `shapes` numbers from 1; by default of the first few."""
    if shapes is None:
        return np.arange(min(count, limits.DEFAULT_SHAPES))
    if isinstance(shapes, str) or not isinstance(shapes, Iterable):
        raise InputError(f"shapes must be a list of mode numbers, not {shapes!r}")
    is_shown = np.zeros(count, dtype=bool)
    for number in shapes:
        limits.require_integer("each of shapes", number, 1, count)
        is_shown[number - 1] = True
    if not is_shown.any():
        raise InputError("shapes must name at least one mode")
    return np.flatnonzero(is_shown)


def in_words(indices: Array) -> str:
    """Such as "modes 1–24, 50"."""
    runs = np.split(indices + 1, np.flatnonzero(np.diff(indices) > 1) + 1)
    spans = (f"{run[0]}–{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
    return f"mode{'s' * (len(indices) > 1)} {', '.join(spans)}"
