"""The assembled pencil's pairs for a request: from one sweep, or one in each group of ranks."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from platevem import limits
from platevem.eigen.direct.groups import Groups
from platevem.eigen.direct.lanczos import Lanczos
from platevem.eigen.direct.slicing import SLICE, Bottom, Slice, Sweep
from platevem.eigen.pairs import RoundOffError
from platevem.eigen.request import Request
from platevem.errors import InputError, SolverError
from platevem.parallel.comm import Comm

_DRIFT = 0.01  # how far an eigenvalue may move: from the last mesh, or in polishing
_WEYL_ERROR = 0.7  # in the last eigenvalue, times the root of the count
_COPIES = 3  # of all the vectors, at the peak of a solve
_FROM_THE_TOP = {2: 16, 3: 60}  # the most modes, by dimension: factors cost more in 3D
_MIDST = 0.4  # of the last eigenvalue; from half of it on, a run would reach the lowest last
_CLUSTER = 5  # so many modes within a factor of 2
_SEAM_TRIES, _SEAM_ERROR = 12, 0.03


@dataclass(frozen=True)
class Spectrum:
    """The pencil on one group of ranks, or on all. All methods are collective."""

    lanczos: Lanczos
    bottom: Bottom
    dimension: int

    def counted(self, request: Request) -> Request:
        """The request with the true count in place of a guess, if it has a limit."""
        if not request.limit:
            return request
        request = replace(request, gap=max(request.gap, _DRIFT), expected=request.limit)
        # A few modes need only the factors at the top. Those within the gap then count too.
        few = min(_FROM_THE_TOP[self.dimension], limits.MAX_MODES)
        if request.count > few or (count := self._count_below(self._top(request))) > few:
            count = self._count_below(self._clear(request.limit))
        return replace(request, count=max(count, 1))

    def lowest(self, request: Request) -> Slice:
        sweep = Sweep(self.lanczos, request, self.bottom, self.dimension)
        return sweep.run(self._first(request))

    def shared(self, request: Request, groups: Groups, workers: int) -> Slice:
        """The same, with so many groups at work. The vectors come in the layout of all ranks."""
        seam = None
        with groups.world.shared_errors():
            if 0 < groups.index < workers:
                seam = self._seam(request, request.count * groups.index / workers)
        # One seam for each count, so that every part has a mode.
        by_count = {count: shift for shift, count in filter(None, groups.each(seam))}
        seams = sorted((n, shift) for n, shift in by_count.items() if 0 < n < request.count)
        part = Slice(np.zeros(0), self.bottom.excluded[:0], 0.0)
        try:
            with groups.world.shared_errors():
                if groups.index <= len(seams):
                    part = self._part(request, [(0, self.bottom.shift), *seams][groups.index :])
        except RoundOffError:
            if not seams:
                raise
            return self.shared(request, groups, 1)  # an eigenvalue may lie on a seam
        values, beyonds = zip(*groups.each((part.values, part.beyond)), strict=True)
        return Slice(np.concatenate(values), groups.from_groups(part.vectors), max(beyonds))

    def _part(self, request: Request, seams: list[tuple[int, float]]) -> Slice:
        """The pairs between the first two (count, shift), or from the only one on."""
        (below, shift), rigid = seams[0], self.bottom.count
        bottom = Bottom(shift, rigid + below, self.bottom.excluded[:0]) if below else self.bottom
        if len(seams) == 1:
            if not below:
                return self.lowest(request)
            rest = replace(request, count=request.count - below, earlier=None)
            return Sweep(self.lanczos, rest, bottom, self.dimension).run(None)
        count, top = seams[1][0] - below, seams[1][1]
        sweep = Sweep(self.lanczos, Request(count), bottom, self.dimension)
        sweep.note(top, bottom.count + count)
        found = sweep.run(None)
        if found.values[count - 1] > top:
            raise RoundOffError
        return Slice(found.values[:count], found.vectors[:count], top)

    def _seam(self, request: Request, goal: float) -> tuple[float, int]:
        """A shift with about so many modes below it, and their number."""
        power = 4 / self.dimension
        # Without a guess, any start does: Weyl's law corrects it.
        shift = (request.guess or 1e3 * request.count**power) * (goal / request.count) ** power
        low, high, tried = 0.0, inf, []
        for _ in range(_SEAM_TRIES):
            shift = self._clear(shift)
            tried.append((shift, count := self._count_below(shift)))
            if abs(count - goal) <= max(_SEAM_ERROR * request.count / 2, 1):
                break
            low, high = (shift, high) if count < goal else (low, shift)
            shift *= (goal / max(count, 0.25)) ** power
            shift = shift if low < shift < high else (low + high) / 2
        return min(tried, key=lambda seam: abs(seam[1] - goal))

    def _first(self, request: Request) -> float:
        """Where a sweep begins.

        One factorisation a little above all that the request covers gives both the count and the
        pairs, but Lanczos also finds those as near above it. Unless they are few, it is cheaper to
        run in the midst of the pairs, and to factorise again for the count.
        """
        foreseen = request.foreseen
        if len(foreseen) >= _CLUSTER and 2 * foreseen[0] > foreseen[-1]:
            return float(foreseen[0] + foreseen[:SLICE][-1]) / 2
        if not request.guess:
            return self.bottom.shift
        if request.count > _FROM_THE_TOP[self.dimension]:
            return _MIDST * request.guess * min(SLICE / request.count, 1) ** (4 / self.dimension)
        return self._top(request)

    def _top(self, request: Request) -> float:
        if request.limit:
            return self._clear(request.limit * (1 + request.gap))
        drift = _WEYL_ERROR / request.count**0.5 if request.is_first else _DRIFT
        return request.guess * (1 + request.gap) * (1 + drift)

    def _clear(self, shift: float) -> float:
        """The shift, raised above the round-off in any rigid modes."""
        return max(shift, -self.bottom.shift)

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
