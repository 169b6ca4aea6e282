"""What a sweep through the spectrum knows so far, as plain numbers, and what follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, inf

import numpy as np

from platevem.arrays import Array
from platevem.eigen.request import Request

# The most pairs from one Lanczos run. Longer runs spend their time on orthogonalising.
SLICE = 120
# So few pairs are found from a shift above them all, without a factorisation in their midst.
ONE_SIDED = 24
# By dimension, finding so many pairs that are not needed costs less than another factorisation.
_SLACK = {2: 3, 3: 12}


@dataclass(frozen=True)
class Progress:
    """The state of a sweep. Its counts are of the eigenvalues above the shift `bottom`."""

    request: Request
    dimension: int
    bottom: float
    skipped: int  # eigenvalues that lie below the bottom or belong to rigid modes
    total: int  # all other eigenvalues
    values: Array  # those found, rising
    counts: Mapping[float, int]  # below each shift, in the order of the visits
    idle: int = 0  # shifts in a row at which Lanczos was not run
    doubts: int = 0  # counts that the pairs did not bear out

    @property
    def power(self) -> float:
        """By Weyl's law, the count below a shift grows as this power of it."""
        return self.dimension / 4

    def found_below(self, shift: float) -> int:
        return int(np.searchsorted(self.values, shift))

    def missing_below(self, shift: float) -> int:
        return self.counts[shift] - self.found_below(shift)

    @property
    def complete_shift(self) -> float:
        """The highest shift below which as many pairs have been found as were counted."""
        shifts = (shift for shift in self.counts if self.missing_below(shift) == 0)
        return max(shifts, default=self.bottom)

    @property
    def crowded_shift(self) -> float:
        """The lowest shift with more pairs missing below it than is `affordable`, or infinity."""
        most = self.affordable
        shifts = (shift for shift in self.counts if self.missing_below(shift) > most)
        return min(shifts, default=inf)

    @property
    def left(self) -> int:
        """How many pairs up to the request's ceiling are likely still to be found."""
        request = self.request
        neighbours = ceil((self.skipped + request.count) * request.gap * self.power)
        goal = len(request.foreseen) or request.count + neighbours
        goal = min(goal + 1, request.most, self.total)
        counted = [count for count in self.counts.values() if goal <= count <= goal + self._slack]
        return max(min(counted, default=goal) - len(self.values), 0)

    @property
    def affordable(self) -> int:
        """The most pairs that may be missing below a shift at which Lanczos runs.

        It grows with each count that fails to separate them, as they may share one eigenvalue.
        """
        left = self.left
        most = left + self._slack if left <= ONE_SIDED else 0.75 * min(left, SLICE)
        return int(most) + max(self.idle - 5, 0) ** 2

    @property
    def _slack(self) -> int:
        """Counts high in the spectrum are harder to aim, so more pairs are worth finding there."""
        return _SLACK[self.dimension] + len(self.values) // 16

    @property
    def has_enough(self) -> bool:
        """Whether the number of pairs asked for is reached, though lower ones may be missing."""
        return len(self.values) >= self.request.count

    @property
    def is_done(self) -> bool:
        """Whether a count shows that all pairs which the request covers have been found."""
        request, shift = self.request, self.complete_shift
        count = self.counts[shift]
        if count < request.count:
            return False
        return count >= min(request.most, self.total) or shift >= request.ceiling(self.values)
