"""The assembled pencil's pairs for a request: from one sweep, or one in each group of ranks.

Each group takes an interval of the spectrum. A *boundary* is the shift between two intervals.
"""

from dataclasses import dataclass, replace

import numpy as np

from platevem import limits
from platevem.eigen.direct import shifts
from platevem.eigen.direct.groups import Groups
from platevem.eigen.direct.lanczos import Lanczos
from platevem.eigen.direct.shifts import Count
from platevem.eigen.direct.slicing import Bottom, Slice, Sweep
from platevem.eigen.pairs import RoundOffError
from platevem.eigen.request import Request
from platevem.errors import InputError, SolverError
from platevem.parallel.comm import Comm

# At its peak, a solve holds so many copies of all the eigenvectors.
_COPIES = 3


@dataclass(frozen=True)
class Spectrum:
    """The pencil on one group of ranks, or on all. All methods are collective."""

    lanczos: Lanczos
    bottom: Bottom
    dimension: int

    def counted(self, request: Request) -> Request:
        """Return the request with the true count in place of a guess, if it has a limit."""
        if not request.limit:
            return request
        request = replace(request, gap=max(request.gap, shifts.DRIFT), expected=request.limit)
        # A few modes need only the factors at the top. Those within the gap then count too.
        few = min(shifts.FROM_THE_TOP[self.dimension], limits.MAX_MODES)
        top = shifts.top_shift(request, self.bottom.shift)
        if request.count > few or (count := self._count_below(top)) > few:
            count = self._count_below(shifts.above_rigid_modes(request.limit, self.bottom.shift))
        return replace(request, count=max(count, 1))

    def lowest(self, request: Request) -> Slice:
        first = shifts.first_shift(request, self.bottom.shift, self.dimension)
        return Sweep(self.lanczos, request, self.bottom, self.dimension).run(first)

    def lowest_by_groups(self, request: Request, groups: Groups, working: int) -> Slice:
        """Share the pairs among so many groups. The vectors return in the layout of all ranks."""
        own = None
        with groups.world.shared_errors():
            if 0 < groups.index < working:
                own = self._boundary(request, request.count * groups.index / working)
        boundaries = shifts.distinct_boundaries(filter(None, groups.each(own)), request.count)
        found = Slice(np.zeros(0), self.bottom.excluded[:0], 0.0)
        try:
            with groups.world.shared_errors():
                if ends := [Count(0, self.bottom.shift), *boundaries][groups.index :]:
                    found = self._interval(request, *ends[:2])
        except RoundOffError:
            if not boundaries:
                raise
            return self.lowest_by_groups(request, groups, 1)  # an eigenvalue may lie on a boundary
        values, beyonds = zip(*groups.each((found.values, found.beyond)), strict=True)
        return Slice(np.concatenate(values), groups.from_groups(found.vectors), max(beyonds))

    def _interval(self, request: Request, low: Count, high: Count | None = None) -> Slice:
        """Return the pairs between two boundaries, or all those requested above the last."""
        bottom = self.bottom
        if low.modes:
            bottom = Bottom(low.shift, bottom.count + low.modes, bottom.excluded[:0])
        if high is None:
            if not low.modes:
                return self.lowest(request)
            rest = replace(request, count=request.count - low.modes, earlier=None)
            return Sweep(self.lanczos, rest, bottom, self.dimension).run()
        count = high.modes - low.modes
        sweep = Sweep(self.lanczos, Request(count), bottom, self.dimension)
        sweep.add_count(high.shift, bottom.count + count)
        found = sweep.run()
        if found.values[count - 1] > high.shift:
            raise RoundOffError
        return Slice(found.values[:count], found.vectors[:count], high.shift)

    def _boundary(self, request: Request, goal: float) -> Count:
        """Return a shift with about `goal` modes below it."""
        tried: list[Count] = []
        bottom = self.bottom.shift
        while shift := shifts.next_boundary(request, goal, tried, bottom, self.dimension):
            tried.append(Count(self._count_below(shift), shift))
        return min(tried, key=lambda count: abs(count.modes - goal))

    def _count_below(self, shift: float) -> int:
        return self.lanczos.inverse.count_below(shift) - self.bottom.count


def require_room(comm: Comm, request: Request, owned: int) -> None:
    """Refuse a limit with too many modes below it, before any of them is computed."""
    if not request.limit:
        return
    if request.count > limits.MAX_MODES:
        raise InputError(
            f"{request.count:,} modes lie below the highest frequency asked for, "
            f"and the limit is {limits.MAX_MODES:,}"
        )
    ranks = comm.ranks_on_node()
    needed = _COPIES * 8.0 * request.most * comm.max(owned) * ranks
    if comm.any(needed > max(limits.free_memory(ranks), limits.TRIVIAL_BYTES)):
        raise SolverError(
            f"the {request.count:,} modes below the highest frequency asked for need about "
            f"{needed / 1e9:.3g} GB of memory, which is not free"
        )
