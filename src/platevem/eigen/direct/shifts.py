"""Where the shifts go: pure functions of the counts and the eigenvalues that are known.

They extrapolate by Weyl's law: the count below σ grows as σ to the `power` of dimension / 4.
`bottom` is the shift at which a sweep begins. It is negative if there are rigid modes.
"""

from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.eigen.direct.progress import ONE_SIDED, SLICE, Progress
from platevem.eigen.request import Request
from platevem.eigen.tolerances import DISTINCT_GAP

# The relative distance that an eigenvalue may move from one mesh to the next, or in polishing.
DRIFT = 0.01
# By dimension, the most modes that are found from one shift above them. Factors cost more in 3D.
FROM_THE_TOP = {2: 16, 3: 60}
# A shift amid the modes, as a share of the last. From 0.5 on, Lanczos would reach the lowest last.
_MIDST = 0.4
# So many modes, if most are within a factor of 2 of the last, take a first shift in their middle.
_CLUSTER = 5
# A shift's relative distance above an isolated eigenvalue, which round-off may have moved by 0.5%.
_MARGIN = 0.02
# The spacing of the eigenvalues is that of so many.
_NEARBY = 8
# In units of a run's reach: if missing pairs may lie `_FAR` below, the shift falls by `_DESCENT`.
_FAR, _DESCENT = 1.3, 2.0
# The search for a boundary ends after so many counts, or within this share of the modes.
_BOUNDARY_TRIES, _BOUNDARY_ERROR = 12, 0.015


class Count(NamedTuple):
    """The number of elastic modes below a shift."""

    modes: int
    shift: float


def above_rigid_modes(shift: float, bottom: float) -> float:
    """Raise a shift out of the round-off in the rigid modes, within which a count means nothing."""
    return max(shift, -bottom)


def first_shift(request: Request, bottom: float, dimension: int) -> float:
    """Return the shift at which to begin the search for the lowest modes.

    One factorisation a little above all that the request covers gives both the count and the
    pairs, but Lanczos also finds those as near above it. Unless they are few, it is cheaper to
    run in the midst of the pairs, and to factorise again for the count. That is also the safer
    way from a rough guess, as too low a shift costs less than too high a one.
    """
    foreseen = request.foreseen
    if len(foreseen) >= _CLUSTER and 2 * np.median(foreseen) > foreseen[-1]:
        return float(foreseen[0] + foreseen[:SLICE][-1]) / 2
    if not request.guess:
        return bottom
    is_rough = request.is_first and not request.limit  # Weyl's law may be off by a large factor
    if request.count > FROM_THE_TOP[dimension] or is_rough:
        return _MIDST * request.guess * min(SLICE / request.count, 1) ** (4 / dimension)
    return top_shift(request, bottom)


def top_shift(request: Request, bottom: float) -> float:
    """Return a shift just above all that the request covers, by its limit or its guess."""
    if request.limit:
        return above_rigid_modes(request.limit * (1 + request.gap), bottom)
    return request.guess * (1 + request.gap) * (1 + DRIFT)


def next_shift(progress: Progress) -> float:
    """Return a shift amid the pairs to be found next, or just above the last for a final count."""
    request, values, power = progress.request, progress.values, progress.power
    crowded = progress.crowded_shift
    if progress.has_enough and (final := _final_shift(progress)) < crowded:
        return final
    low = max(progress.complete_shift, values[values < crowded].max(initial=0))
    left = max(progress.left, 1)
    # A run finds the pairs on both sides of its shift, and fewer above it than below.
    step = left if left <= ONE_SIDED else min(left, SLICE) * (0.45 if low else 0.6)
    if crowded == inf:
        found = max(progress.skipped + len(values), 1)
        # A shift that was crowded becomes affordable once counts have failed to split its pairs.
        counted = (shift for shift in progress.counts if progress.missing_below(shift) >= step)
        return min(counted, default=float(low * (1 + step / found) ** (1 / power)))
    guess = 0 if request.is_first else request.guess * (1 + DISTINCT_GAP)
    if step == left and low < guess < crowded and guess not in progress.counts:
        return guess  # the previous mesh's eigenvalue is a better guide than Weyl's law
    share = min(step / progress.missing_below(crowded), 0.9)
    if progress.idle > 1:  # Weyl's law has misled, as it does on a long strip
        share = 0.5 if list(progress.counts)[-1] == crowded else max(share, 0.7)
    ends = np.array([low, crowded]) ** power
    return float((ends @ [1 - share, share]) ** (1 / power))


def _final_shift(progress: Progress) -> float:
    """Return a shift just above all that the request covers, by the pairs found so far."""
    request, doubts = progress.request, progress.doubts
    values = np.maximum(progress.values, np.finfo(float).tiny)
    last = values[request.most - 1] if len(values) >= request.most else inf
    top = max(min(last, request.ceiling(values)), progress.complete_shift)
    # Where eigenvalues are dense, the full margin would take in many more.
    nearby = values[: request.most][-_NEARBY:]
    spacing = (1 - nearby[0] / nearby[-1]) / len(nearby) or inf
    margin = np.clip(spacing / 2, DISTINCT_GAP * 10**doubts, _MARGIN * (1 + doubts))
    return float(top * (1 + margin))


def shift_for_missing(progress: Progress, shift: float) -> float | None:
    """Return a better shift for the pairs that a run has left missing below its own, if any.

    They may lie far below, and a longer run would first find all the nearer pairs above.
    """
    low, reach = max(progress.complete_shift, 0), progress.values.max(initial=0) - shift
    if reach <= 0 or shift - low < _FAR * reach:
        return None
    lower = max(shift - _DESCENT * reach, (low + shift - reach) / 2)
    return above_rigid_modes(lower, progress.bottom)


def shift_above(value: float) -> float:
    """Return a shift just above an eigenvalue that is known only roughly."""
    return value * (1 + _MARGIN)


def shift_below(progress: Progress, doubted: float) -> float:
    """Return the shift to try in place of one whose count the pairs did not bear out."""
    return (max(min(progress.complete_shift, doubted), 0) + doubted) / 2


def shift_among(values: Array) -> float:
    """Return a shift that is nearer to these rising values than to others, and clear of all."""
    middle = (values[0] + values[-1]) / 2
    above = min(int(np.searchsorted(values, middle)), len(values) - 1)
    if above and values[above] - values[above - 1] > DISTINCT_GAP * middle:
        return float(values[above - 1] + values[above]) / 2
    return float(values[0]) * (1 - DISTINCT_GAP / 2 if len(values) > 1 else 0.9)


def next_boundary(
    request: Request, goal: float, tried: Sequence[Count], bottom: float, dimension: int
) -> float | None:
    """Return the next trial of a shift with `goal` modes below it, or None to end the search."""
    exponent = 4 / dimension
    if not tried:
        last = request.guess or 1e3 * request.count**exponent  # the counts correct any start
        return above_rigid_modes(last * (goal / request.count) ** exponent, bottom)
    modes, shift = tried[-1]
    is_near = abs(modes - goal) <= max(_BOUNDARY_ERROR * request.count, 1)
    if is_near or len(tried) == _BOUNDARY_TRIES:
        return None
    low = max((count.shift for count in tried if count.modes < goal), default=0.0)
    high = min((count.shift for count in tried if count.modes >= goal), default=inf)
    shift *= (goal / max(modes, 0.25)) ** exponent
    return above_rigid_modes(shift if low < shift < high else (low + high) / 2, bottom)


def distinct_boundaries(found: Iterable[Count], modes: int) -> list[Count]:
    """Return rising boundaries that leave at least one of so many modes in each interval."""
    return sorted({count.modes: count for count in found if 0 < count.modes < modes}.values())
