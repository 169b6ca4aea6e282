"""Spectrum slicing: the lowest pairs of the assembled pencil, with a proof that none is missed.

The factors of K - σM have as many negative pivots as there are eigenvalues below σ (Sylvester's law
of inertia), and Lanczos on the same factors finds those near σ. A sweep moves σ upward. Its *floor*
is the highest σ below which it has found as many pairs as were counted.
"""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from platevem.arrays import Array
from platevem.eigen.direct.lanczos import BRIEF, LONG, ROUGH, Lanczos
from platevem.eigen.engines.interface import Effort
from platevem.eigen.pairs import RoundOffError
from platevem.eigen.request import Request

SLICE = 120  # pairs from one Lanczos run: longer ones spend their time on orthogonalising
_ONE_SIDED = 24  # so few pairs are not worth a further factorisation in their midst
_SLACK = 8  # nor is it worth one to avoid so many that are not wanted
_MARGIN = 0.02  # of a shift above a lone eigenvalue, which round-off may have moved by 0.5%
_CLOSEST = 1e-6  # the least such margin, among close eigenvalues
_MOST_MISSES, _MOST_DOUBTS = 4, 6
_MOST_SHIFTS, _SHIFTS_A_SLICE = 100, 20  # several times what the densest spectra take


@dataclass(frozen=True)
class Bottom:
    """Where a sweep begins."""

    shift: float  # positive only inside the spectrum
    count: int  # of the eigenvalues that lie below it or are excluded
    excluded: Array  # eigenvectors with eigenvalue 0


@dataclass(frozen=True)
class Slice:
    """All eigenpairs between a bottom and a top."""

    values: Array  # rising
    vectors: Array
    beyond: float  # roughly the next eigenvalue, or a lower bound on it


class Sweep:
    """Finds the request's pairs, counted from the bottom. All methods are collective."""

    def __init__(self, lanczos: Lanczos, request: Request, bottom: Bottom, dimension: int) -> None:
        self._lanczos, self._request, self._bottom = lanczos, request, bottom
        self._power = dimension / 4  # by Weyl's law, the count grows as this power of σ
        self._total = lanczos.inverse.size - bottom.count
        self._values = np.zeros(0)
        # Rows that are never written take no memory.
        self._store = np.empty((min(request.most + SLICE, self._total), bottom.excluded.shape[1]))
        self._counts = {bottom.shift: 0}  # of the eigenvalues between the bottom and each shift
        self._idle = 0  # shifts in a row that gave only a count
        self._doubts = 0  # counts that the pairs did not bear out

    def note(self, shift: float, count: int) -> None:
        """Take a count of all eigenvalues below a shift that was made elsewhere."""
        self._counts[shift] = count - self._bottom.count

    def run(self, first: float | None) -> Slice:
        """Begin at a shift just above the last wanted eigenvalue, as far as that is known."""
        shift = self._next_shift() if first is None else first
        for _ in range(_MOST_SHIFTS + _SHIFTS_A_SLICE * self._request.most // SLICE):
            # A count tells nothing where the round-off in the rigid modes may reach.
            advice = self._visit(max(shift, -self._bottom.shift) if shift > 0 else shift)
            if self._is_done():
                return self._result()
            shift = advice or self._next_shift()
        raise RoundOffError

    def _visit(self, shift: float) -> float | None:
        """Count below a shift, and find the pairs near it. May advise the next shift."""
        inverse = self._lanczos.inverse
        if shift == self._bottom.shift:
            inverse.move(shift)
        else:
            self.note(shift, inverse.count_below(shift))
        missing = self._missing(shift)
        is_far = missing == 0 and self._crowded() < inf
        if is_far or missing > self._affordable():
            self._idle += 1
            return None
        self._idle = 0
        is_last = self._counts[shift] >= self._request.count or self._has_enough()
        if missing >= 0 and not is_last:
            count = max(missing, min(self._goal() - len(self._values), SLICE))
            if not self._search(count, BRIEF) and not missing:
                # Lanczos is slow where eigenvalues are close and the shift is far from them.
                values, _ = self._lanczos.run(1, self._known(_SLACK)[1], ROUGH)
                return max(float(values.max()), shift) * (1 + _MARGIN)
        return None if self._complete(shift) else self._doubt(shift)

    def _complete(self, shift: float) -> bool:
        """Find what the count shows to be missing below the shift, if it is there."""
        # A run also finds the pairs above the shift that are as near. The lowest modes are dense.
        above = 0.45 if self._floor() <= 0 else 1.0
        misses = 0
        while (missing := self._missing(shift)) > 0 and misses < _MOST_MISSES:
            count = min(int(missing * (1 + above)) + 4**misses - 1, SLICE)
            self._search(count, LONG if misses else BRIEF)
            if self._missing(shift) == missing and (misses := misses + 1) == 2:
                self._require_definite(shift)
        return missing == 0

    def _require_definite(self, shift: float) -> None:
        """Round-off may make eigenvalues far below 0, which are counted but can never be found."""
        inverse = self._lanczos.inverse
        if self._bottom.shift <= 0 and inverse.count_below(self._bottom.shift):
            raise RoundOffError
        inverse.move(shift)

    def _doubt(self, shift: float) -> float:
        """Drop a count and try lower. Round-off may have carried an eigenvalue across the shift."""
        self._doubts += 1
        if self._doubts > _MOST_DOUBTS or shift == self._bottom.shift:
            raise RoundOffError
        del self._counts[shift]
        return (max(min(self._floor(), shift), 0) + shift) / 2

    def _search(self, count: int, effort: Effort) -> bool:
        """Whether a Lanczos run found new pairs."""
        unproven = self._found_below(self._lanczos.inverse.shift) - self._found_below(self._floor())
        cut, known = self._known(_SLACK if effort == BRIEF else unproven + count)
        values, vectors = self._lanczos.run(count, known, effort)
        if self._bottom.shift <= 0 and np.any(values <= self._bottom.shift):
            raise RoundOffError
        if has_found := bool(np.any(fresh := values > cut)):
            self._insert(values[fresh], vectors[fresh])
        return has_found

    def _insert(self, values: Array, vectors: Array) -> None:
        old, first = len(self._values), self._found_below(values.min())
        end = old + len(values)
        if end > len(self._store):
            self._store = np.pad(self._store, ((0, end - len(self._store)), (0, 0)))
        values = np.append(self._values, values)
        order = np.argsort(values, kind="stable")
        self._values = values[order]
        self._store[old:end] = vectors
        self._store[first:end] = self._store[order[first:]]

    def _known(self, reach: int) -> tuple[float, Array]:
        """A value in a wide gap, and the vectors above it, which a run must not find again.

        They begin about `reach` pairs below the shift. Each costs time in every step of the run,
        and what it finds again below the gap is only dropped.
        """
        values, vectors = self._values, self._store[: len(self._values)]
        last = self._found_below(self._lanczos.inverse.shift) - reach
        gaps = np.diff(values[: max(last, 0)])
        clear = np.flatnonzero(gaps > _CLOSEST * values[: len(gaps)])[-_SLACK // 2 :]
        if last < _SLACK or not len(clear):
            return self._bottom.shift, np.vstack([self._bottom.excluded, vectors])
        first = clear[gaps[clear].argmax()] + 1
        return (values[first - 1] + values[first]) / 2, vectors[first:]

    def _next_shift(self) -> float:
        floor, crowded = self._floor(), self._crowded()
        if self._has_enough() and (end := self._end()) < crowded:
            return end
        low = max(floor, self._values[self._values < crowded].max(initial=0))
        left = max(self._goal() - len(self._values), 1)
        # A run finds the pairs on both sides of its shift, and fewer above it than below.
        step = left if left <= _ONE_SIDED else min(left, SLICE) * (0.45 if low else 0.6)
        if crowded == inf:
            found = max(self._bottom.count + len(self._values), 1)
            return float(low * (1 + step / found) ** (1 / self._power))
        guess = 0 if self._request.is_first else self._request.guess * (1 + _CLOSEST)
        if step == left and low < guess < crowded and guess not in self._counts:
            return guess  # the last mesh knows better than Weyl's law
        share = min(step / self._missing(crowded), 0.9)
        if self._idle > 1:  # Weyl's law has misled, as it does on a long strip
            share = 0.5 if next(reversed(self._counts)) == crowded else max(share, 0.7)
        ends = np.array([low, crowded]) ** self._power
        return float((ends @ [1 - share, share]) ** (1 / self._power))

    def _end(self) -> float:
        """A shift just above all that the request covers, by the pairs found so far."""
        request, values = self._request, np.maximum(self._values, np.finfo(float).tiny)
        full = values[request.most - 1] if len(values) >= request.most else inf
        top = max(min(full, request.ceiling(values)), self._floor())
        # The spacing of the eigenvalues nearby, lest the margin take in many more.
        nearby = values[: request.most][-_SLACK:]
        spacing = (1 - nearby[0] / nearby[-1]) / len(nearby) or inf
        margin = np.clip(spacing / 2, _CLOSEST * 10**self._doubts, _MARGIN * (1 + self._doubts))
        return float(top * (1 + margin))

    def _goal(self) -> int:
        """How many pairs there are likely to be up to the request's ceiling."""
        request = self._request
        neighbours = ceil((self._bottom.count + request.count) * request.gap * self._power)
        goal = len(request.foreseen) or request.count + neighbours
        goal = min(goal + 1, request.most, self._total)
        counted = [count for count in self._counts.values() if goal <= count <= goal + _SLACK]
        return min(counted, default=goal)

    def _affordable(self) -> int:
        """How many pairs may be missing below a shift that Lanczos runs at.

        It grows with each count that fails to part them: they may be one multiple eigenvalue.
        """
        left = max(self._request.most - len(self._values), 0)
        needed = max(self._goal() - len(self._values), 0)
        most = left + _SLACK if needed <= _ONE_SIDED else 0.75 * min(needed, SLICE)
        return int(most) + max(self._idle - 2, 0) ** 2

    def _crowded(self) -> float:
        """The lowest shift with too many pairs missing below it."""
        most = self._affordable()
        return min((shift for shift in self._counts if self._missing(shift) > most), default=inf)

    def _floor(self) -> float:
        shifts = (shift for shift in self._counts if self._missing(shift) == 0)
        return max(shifts, default=self._bottom.shift)

    def _found_below(self, shift: float) -> int:
        return int(np.searchsorted(self._values, shift))

    def _missing(self, shift: float) -> int:
        return self._counts[shift] - self._found_below(shift)

    def _has_enough(self) -> bool:
        return len(self._values) >= self._request.count

    def _is_done(self) -> bool:
        request, floor = self._request, self._floor()
        count = self._counts[floor]
        if count < request.count:
            return False
        return count >= min(request.most, self._total) or floor >= request.ceiling(self._values)

    def _result(self) -> Slice:
        floor = self._floor()
        count = self._counts[floor]
        above = self._values[count:]
        if not len(above) and self._request.wants_next and count < self._total:
            above, _ = self._lanczos.run(1, self._known(_SLACK)[1], ROUGH)
        beyond = min(above[above >= floor], default=floor)
        return Slice(self._values[:count], self._store[:count], float(beyond))
