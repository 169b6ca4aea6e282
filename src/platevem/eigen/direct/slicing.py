"""Spectrum slicing: the lowest pairs of the assembled pencil, with a proof that none is missed.

The factors of K - σM have as many negative pivots as there are eigenvalues below σ (Sylvester's law
of inertia), and Lanczos on the same factors finds those near σ. A *sweep* moves σ upward until it
has found as many pairs as were counted below a σ that covers the request.
"""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from platevem.arrays import Array
from platevem.eigen.direct.lanczos import BRIEF, LONG, ROUGH, Lanczos
from platevem.eigen.direct.progress import SLICE, Progress
from platevem.eigen.direct.shifts import (
    above_rigid_modes,
    next_shift,
    shift_above,
    shift_below,
    shift_for_missing,
)
from platevem.eigen.engines.interface import Effort
from platevem.eigen.pairs import RoundOffError
from platevem.eigen.request import Request
from platevem.eigen.tolerances import DISTINCT_GAP

# A count is doubted after so many runs that find none of the pairs missing below its shift.
_MOST_MISSES = 4
# A sweep gives up after so many doubted counts.
_MOST_DOUBTS = 6
# It also gives up after so many shifts, and so many more for each slice. Dense spectra take a few.
_MOST_SHIFTS, _SHIFTS_A_SLICE = 100, 20
# A brief run deflates at least so many of the known pairs below its shift.
_REACH = 8


@dataclass(frozen=True)
class Bottom:
    """Where a sweep begins."""

    shift: float  # positive only inside the spectrum
    count: int  # of the eigenvalues that lie below it or are excluded
    excluded: Array  # eigenvectors with eigenvalue 0


@dataclass(frozen=True)
class Slice:
    """All eigenpairs in an interval."""

    values: Array  # rising
    vectors: Array
    beyond: float  # roughly the next eigenvalue, or a lower bound on it


class Sweep:
    """Finds the request's pairs, counted from the bottom. All methods are collective."""

    def __init__(self, lanczos: Lanczos, request: Request, bottom: Bottom, dimension: int) -> None:
        self._lanczos, self._request, self._bottom = lanczos, request, bottom
        total, counts = lanczos.inverse.size - bottom.count, {bottom.shift: 0}
        self._progress = Progress(
            request, dimension, bottom.shift, bottom.count, total, np.zeros(0), counts
        )
        # The vectors of the values found. Rows that are never written take no memory.
        self._store = np.empty((min(request.most + SLICE, total), bottom.excluded.shape[1]))

    def add_count(self, shift: float, count: int) -> None:
        """Record how many of all the pencil's eigenvalues lie below a shift."""
        counts = {**self._progress.counts, shift: count - self._bottom.count}
        self._progress = replace(self._progress, counts=counts)

    def run(self, first: float | None = None) -> Slice:
        """Return the pairs, beginning at the shift `first` if one is given."""
        shift = next_shift(self._progress) if first is None else first
        for _ in range(_MOST_SHIFTS + _SHIFTS_A_SLICE * self._request.most // SLICE):
            if shift > 0:
                shift = above_rigid_modes(shift, self._bottom.shift)
            advice = self._visit(shift)
            if self._progress.is_done:
                return self._result()
            shift = advice or next_shift(self._progress)
        raise RoundOffError

    def _visit(self, shift: float) -> float | None:
        """Count below a shift and find the pairs near it. After a setback, return a new shift."""
        inverse = self._lanczos.inverse
        if shift == self._bottom.shift:
            inverse.move(shift)
        else:
            self.add_count(shift, inverse.count_below(shift))
        progress = self._progress
        missing = progress.missing_below(shift)
        is_too_low = missing == 0 and progress.crowded_shift < inf
        is_idle = is_too_low or missing > progress.affordable
        self._progress = replace(progress, idle=progress.idle + 1 if is_idle else 0)
        if is_idle:
            return None
        is_last = progress.counts[shift] >= self._request.count or progress.has_enough
        if missing >= 0 and not is_last:
            count = max(missing, min(progress.left, SLICE))
            if not self._search(count, BRIEF) and not missing:
                # Lanczos is slow where eigenvalues are close and the shift is far from them.
                return shift_above(max(float(self._rough_values().max()), shift))
        return None if self._complete(shift, not is_last) else self._doubt(shift)

    def _complete(self, shift: float, has_run: bool) -> bool:
        """Search for the pairs that are missing below the shift. Return whether all were found."""
        # A run also finds the pairs above the shift that are as near. Low in the spectrum, where
        # eigenvalues are densest, those are fewer than the pairs below.
        above = 0.45 if self._progress.complete_shift <= 0 else 1.0
        misses, has_moved = 0, False
        while (missing := self._progress.missing_below(shift)) > 0 and misses < _MOST_MISSES:
            count = min(int(missing * (1 + above)) + 4**misses - 1, SLICE)
            if has_run and not has_moved and (lower := shift_for_missing(self._progress, shift)):
                self._lanczos.inverse.move(lower)
                count, has_moved = missing + 4**misses - 1, True
            self._search(count, LONG if misses else BRIEF)
            has_run = True
            if self._progress.missing_below(shift) == missing and (misses := misses + 1) == 2:
                self._require_definite(shift)
        return missing == 0

    def _require_definite(self, shift: float) -> None:
        """Fail if round-off has made eigenvalues far below 0, which are counted but never found."""
        inverse = self._lanczos.inverse
        if self._bottom.shift <= 0 and inverse.count_below(self._bottom.shift):
            raise RoundOffError
        inverse.move(shift)

    def _doubt(self, shift: float) -> float:
        """Drop a count, and return a lower shift: round-off may have moved an eigenvalue across."""
        progress = self._progress
        if progress.doubts == _MOST_DOUBTS or shift == self._bottom.shift:
            raise RoundOffError
        counts = {other: count for other, count in progress.counts.items() if other != shift}
        self._progress = replace(progress, counts=counts, doubts=progress.doubts + 1)
        return shift_below(self._progress, shift)

    def _search(self, count: int, effort: Effort) -> bool:
        """Run Lanczos at the present shift. Return whether it found new pairs."""
        progress, shift = self._progress, self._lanczos.inverse.shift
        unproven = progress.found_below(shift) - progress.found_below(progress.complete_shift)
        cut, known = self._deflation(_REACH if effort == BRIEF else unproven + count)
        values, vectors = self._lanczos.run(count, known, effort)
        if self._bottom.shift <= 0 and np.any(values <= self._bottom.shift):
            raise RoundOffError
        if has_found := bool(np.any(fresh := values > cut)):
            self._insert(values[fresh], vectors[fresh])
        return has_found

    def _rough_values(self) -> Array:
        """Return rough values of the unknown eigenvalues that are nearest to the present shift."""
        return self._lanczos.run(1, self._deflation(_REACH)[1], ROUGH)[0]

    def _insert(self, values: Array, vectors: Array) -> None:
        progress = self._progress
        old, first = len(progress.values), progress.found_below(values.min())
        end = old + len(values)
        if end > len(self._store):
            self._store = np.pad(self._store, ((0, end - len(self._store)), (0, 0)))
        values = np.append(progress.values, values)
        order = np.argsort(values, kind="stable")
        self._progress = replace(progress, values=values[order])
        self._store[old:end] = vectors
        self._store[first:end] = self._store[order[first:]]

    def _deflation(self, reach: int) -> tuple[float, Array]:
        """Return a value in a wide gap, and the known vectors above it, which a run must deflate.

        The gap lies about `reach` pairs below the shift. Each deflated vector costs time in every
        step of the run, so the pairs below the gap are only dropped if the run finds them again.
        """
        values = self._progress.values
        vectors = self._store[: len(values)]
        last = self._progress.found_below(self._lanczos.inverse.shift) - reach
        gaps = np.diff(values[: max(last, 0)])
        clear = np.flatnonzero(gaps > DISTINCT_GAP * values[: len(gaps)])[-_REACH // 2 :]
        if last < _REACH or not len(clear):
            return self._bottom.shift, np.vstack([self._bottom.excluded, vectors])
        first = clear[gaps[clear].argmax()] + 1
        return (values[first - 1] + values[first]) / 2, vectors[first:]

    def _result(self) -> Slice:
        progress, top = self._progress, self._progress.complete_shift
        count = progress.counts[top]
        above = progress.values[count:]
        if not len(above) and self._request.wants_next and count < progress.total:
            above = self._rough_values()
        beyond = min(above[above >= top], default=top)
        return Slice(progress.values[:count], self._store[:count], float(beyond))
