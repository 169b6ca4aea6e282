"""Which modes an eigensolver is asked for, and what is known of them beforehand."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.eigen.pairs import Eigenpairs
from platevem.eigen.tolerances import MOST_NEIGHBOURS
from platevem.space.forms import Space


@dataclass(frozen=True)
class Request:
    """The lowest `count` elastic modes, and those within a relative `gap` above the last."""

    count: int
    gap: float = 0.0
    earlier: tuple[Space, Eigenpairs] | None = None  # a coarser mesh's unshifted pairs
    is_first: bool = False  # on a first mesh, an answer of unknown accuracy is better than none
    limit: float = 0.0  # if given, all modes up to this eigenvalue, and `count` is only a guess
    expected: float = 0.0  # roughly the last eigenvalue, if anything is known of it
    wants_next: bool = False  # whether to estimate the next eigenvalue, and not just bound it

    def wanted(self, values: Array) -> int:
        """Return how many of these eigenvalues are asked for. Under a limit it is at least one."""
        return max(int(np.sum(values <= self.limit)), 1) if self.limit else self.count

    def ceiling(self, values: Array) -> float:
        """Return the value up to which the request covers eigenvalues, given the lowest ones."""
        last = max(self.limit, values.min()) if self.limit else np.sort(values)[self.count - 1]
        return float(last * (1 + self.gap))

    @property
    def guess(self) -> float:
        """Roughly the last eigenvalue, or 0 if nothing is known of it."""
        if self.expected or self.earlier is None:
            return self.expected
        return float(self.earlier[1].values[: self.count][-1])

    @property
    def foreseen(self) -> Array:
        """The earlier mesh's eigenvalues that this request covers, if it had enough."""
        if self.earlier is None or len(values := self.earlier[1].values) < self.count:
            return np.zeros(0)
        return values[values <= self.ceiling(values)][: self.most]

    @property
    def most(self) -> int:
        """The most modes to return: `count`, and those within the gap that are worth finding."""
        # Under a limit all are worth it. By Weyl's law there are about count * gap / 2 of them.
        crowd = int(self.count * self.gap) if self.limit else 0
        return self.count + MOST_NEIGHBOURS * (self.gap > 0) + crowd

    @property
    def looks_beyond(self) -> bool:
        """Whether the answer depends on the next eigenvalue: it may equal a wanted one."""
        return self.count > 1 or self.gap > 0 or self.limit > 0

    def is_full(self, values: Array) -> bool:
        """Whether no more of the modes within the gap are worth finding."""
        return len(values) >= self.wanted(values) + MOST_NEIGHBOURS
