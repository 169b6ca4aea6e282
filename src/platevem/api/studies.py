"""Comparing modes, and looking for the place of a support. All is collective."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from platevem import limits
from platevem.api.results import Result
from platevem.api.solving import solve
from platevem.api.wrapper import Wrapper, unwrapped
from platevem.arrays import Array
from platevem.errors import InputError
from platevem.model.measured import Measured
from platevem.model.plate import Plate, on_mesh
from platevem.model.reshaping import plain_cells
from platevem.results.outcome import Outcome
from platevem.space.rigid import rigid_motions
from platevem.studies.support_map import TOL, Posted, modes_for

if TYPE_CHECKING:  # SciPy's optimisers are slow to load
    from platevem.studies.matching import Matched  # noqa: F401 (it is in a string below)


class Match(Wrapper["Matched"]):
    """A result's modes in the order and sign of other shapes. NaN where one has no partner."""

    order: Array  # the index of each one's partner, or -1
    signs: Array  # the factor on that mode, or 0
    macs: Array  # of each pair, or without a partner the best that there was
    eigenvalues: Array
    frequencies: Array | None
    error_estimates: Array

    def evaluate(self, points: ArrayLike) -> Array:
        """(shapes, points): the partners' deflections. A multiple mode's are mixed to fit."""
        return self._inner.deflections(np.asarray(points))

    def __repr__(self) -> str:
        return f"<match: order {self.order}, MAC {self.macs.round(2)}>"


class SupportMap(Wrapper[Posted]):
    """A mode's frequency with one more post, by the post's place. It has no error estimate."""

    mode: int
    best: Array  # the place that raises it most
    frequency: float  # in Hz, with the post there

    def evaluate(self, points: ArrayLike) -> Array:
        """(points,): in Hz, with the post at each. NaN outside."""
        return self._inner.frequencies(np.asarray(points))

    def __repr__(self) -> str:
        place = ", ".join(f"{x:.3g}" for x in self.best)
        return f"<support map: mode {self.mode} reaches {self.frequency:.3g} Hz at ({place})>"


def mac(a: Result | Measured, b: Result | Measured) -> Array:
    """(a's modes, b's modes): the modal assurance criterion, from 0 to 1 for equal shapes.

    One of the two may be measured. The modes of a multiple eigenvalue are first mixed to fit.
    """
    from platevem.studies.matching import macs

    if isinstance(a, Measured) and isinstance(b, Result):
        return macs(*_compared(b, a)).T
    return macs(*_compared(a, b))


def match(result: Result, reference: Result | Measured) -> Match:
    """Pair each shape of the `reference` with one of the result's modes, if their MAC is over ½."""
    from platevem.studies.matching import matched

    return Match(matched(*_compared(result, reference)))


def support_map(subject: Plate | Result, mode: int = 1) -> SupportMap:
    """Where one more post would raise a mode most, from one rough solve for some more modes."""
    if isinstance(subject, Result):  # its cells were graded for other modes
        subject = on_mesh(subject.plate, plain_cells(subject.mesh))
    if not isinstance(subject, Plate) or subject.material is None:
        raise InputError("support_map needs a Plate with a material, or its Result")
    limits.require_integer("mode", mode, 1, limits.MAX_MODES // 5)
    if rigid_motions(subject.mesh, subject.makeup.medium).coefficients[:, :3].any():
        raise InputError("the plate can move as a whole, so a post would give it a new lowest mode")
    return SupportMap(Posted(unwrapped(solve(subject, modes=modes_for(mode), tol=TOL)), mode))


def _compared(result: Any, other: Any) -> tuple[Outcome, Outcome | Measured]:
    if not (isinstance(result, Result) and isinstance(other, Result | Measured)):
        raise InputError(
            "this compares a Result with another, or with Measured(points, shapes), and not "
            f"a {type(result).__name__} with a {type(other).__name__}"
        )
    return unwrapped(result), unwrapped(other) if isinstance(other, Result) else other
