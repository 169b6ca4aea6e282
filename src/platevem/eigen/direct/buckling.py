"""The lowest positive f with K x = f B x, where B = -G is the work of a compression.

B may be indefinite, so SLEPc gets B x = (1/f) K x, whose definite matrix is K. The factors of
B - K/f have a positive pivot for each buckling factor below f, which proves that none is missed.
"""

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.eigen.assembly.matrices import assemble
from platevem.eigen.direct.lanczos import LONG, Lanczos
from platevem.eigen.engines.interface import ShiftInvert, engine_for
from platevem.eigen.lobpcg import Pencil, lobpcg
from platevem.eigen.pairs import Eigenpairs, RoundOffError
from platevem.eigen.request import Request
from platevem.eigen.tolerances import DIRECT_ERROR, LARGEST_ERROR
from platevem.errors import SolverError
from platevem.parallel.failure import closing_together
from platevem.space.forms import Space
from platevem.space.terms.base import Form

# Forces N with so large an N L² / D are beyond any material's strength.
_MOST_FORCE = 1e7
_USUAL_FORCE = 60.0  # at which a plate of unit extent may buckle
_STRIDE = 3.0  # between the factors that are tried
_BELOW, _ABOVE = 0.9, 1e-3  # of the first shift from the last mesh's factor, and the least gap
_MOST_RUNS, _MOST_CORRECTIONS = 12, 12


class TooFewFactorsError(SolverError):
    def __init__(self, found: int, highest: float, is_compressed: bool) -> None:
        super().__init__(f"only {found} buckling factors lie below {highest:.3g}")
        self.found, self.highest, self.is_compressed = found, highest, is_compressed


def lowest_factors(space: Space, request: Request) -> Eigenpairs:
    """For a space that `buckles`. The vectors have B(x, x) = 1. Collective."""
    with ExitStack() as stack:
        stiffness, work = (stack.enter_context(closing_together(m)) for m in assemble(space))
        inverse = engine_for(space.comm).shift_invert(work, stiffness, dimension=2)
        stack.enter_context(closing_together(inverse))
        low = _below_the_lowest(space, inverse, request)
        lanczos = Lanczos(inverse, space.dofmap.noise(np.arange(1))[0])
        known, missing = np.zeros((0, space.dofmap.owned_size)), request.count
        for _ in range(_MOST_RUNS):
            inverse.move(1 / low)
            inverses, vectors = lanczos.run(missing, known, LONG._replace(is_crowded=True))
            nearest = np.argsort(-inverses)[:missing]
            nearest = nearest[inverses[nearest] > 0]
            pairs = _polished(space, inverse, low, np.r_[known, vectors[nearest]])
            known = pairs.vectors / np.sqrt(pairs.values)[:, None]
            if (missing := request.count - len(known)) > 0:
                continue
            top = pairs.values[request.count - 1] * (1 + max(request.gap, _ABOVE))
            found = int(np.sum(pairs.values < top))
            if (missing := _count(inverse, top) - found) <= 0:
                return replace(pairs, beyond=top).lowest(min(found, request.most))
        raise RoundOffError


def _count(inverse: ShiftInvert, factor: float) -> int:
    return inverse.size - inverse.count_below(1 / factor)


def _below_the_lowest(space: Space, inverse: ShiftInvert, request: Request) -> float:
    """A factor that is not far below the lowest. Fail unless there are as many as requested."""
    sums = np.zeros(2)
    for block in space.stressed:
        principal = np.linalg.eigvalsh(block.medium)
        sums += block.measures @ np.c_[-principal[:, 0].clip(max=0), np.abs(principal).max(1)]
    compression, force = space.comm.sum(sums) / space.mesh.measure() * space.mesh.extent**2
    highest = _MOST_FORCE / force if force else np.inf
    # An earlier mesh may have had forces that were only its error.
    if not (is_compressed := compression > force / _MOST_FORCE):
        raise TooFewFactorsError(0, highest, is_compressed)
    if request.earlier:
        low = _BELOW * request.earlier[1].values[0]
    else:
        low = factor = min(_USUAL_FORCE / compression, highest)
        while (count := _count(inverse, factor)) < request.count:
            if factor >= highest:
                raise TooFewFactorsError(count, highest, is_compressed)
            low, factor = low if count else factor, min(_STRIDE * factor, highest)
        low /= _STRIDE if low == factor else 1
    while _count(inverse, low):
        low /= _STRIDE
        if low < 1e-100:
            raise RoundOffError
    return float(low)


def _polished(space: Space, inverse: ShiftInvert, low: float, vectors: Array) -> Eigenpairs:
    """By LOBPCG on the definite (K - low B) x = (1 - low / f) K x, with products cell by cell."""

    def shifted(vectors: Array) -> Array:
        return space.stiffness_times(vectors) - low * space.times(vectors, Form.MASS)

    def preconditioner(loads: Array) -> Array:
        return -inverse.solve(loads) / low

    if not len(vectors):
        raise RoundOffError
    pencil = Pencil(space.comm, shifted, space.stiffness_times, preconditioner, vectors[:0])
    pairs = lobpcg(pencil, vectors, lambda _: np.array(DIRECT_ERROR), _MOST_CORRECTIONS, True)
    factors = low / (1 - pairs.values)
    errors = (pairs.errors * pairs.values + np.finfo(float).eps) / (1 - pairs.values)
    if not np.all((factors > 0) & (errors < LARGEST_ERROR)):
        raise RoundOffError
    return Eigenpairs(factors, pairs.vectors * np.sqrt(factors)[:, None], errors, pairs.iterations)
