"""Interpolates u and ∇u at a point from those at a few points around it, in the plane.

For a quadratic u and a step d from x, the *half tangent* u(x + d) - ½ ∇u(x + d)·d equals
u(x) + ½ ∇u(x)·d. So affine fits over the steps, to the half tangents and to the gradients, give
u(x) and two values of ∇u(x), all exactly. Their blend is the one that is cubic Hermite
interpolation in the middle of two points. Either value alone would add too much bending energy.

A *target* is interpolated from its *sources*. The functions take one row for each such pair: the
number of the target, in rising order, and the step from it to the source.
"""

import numpy as np

from platevem.arrays import Array

# The share of the gradient that comes from the half tangents.
_FROM_VALUES = 0.75
# The next two are shares of the mean square step. Sources that spread less in some direction
# determine no slope in it.
_NARROW = 0.02
# The largest square of a target's distance from the line of its sources.
_OUT_OF_LINE = 0.1
# The largest sum of the magnitudes of a target's weights.
_MOST_WEIGHT = 2.0


class _Fit:
    """Weighted least squares: an affine function's value at a target, and its gradient."""

    def __init__(self, targets: Array, steps: Array, count: int) -> None:
        def total(values: Array) -> Array:
            return np.bincount(targets, values, count)

        x, y = steps.T
        near = 1 / np.maximum(x * x + y * y, 1e-100)
        near /= total(near)[targets]
        reach = total(near * (x * x + y * y))
        mean = np.stack([total(near * x), total(near * y)], axis=1)
        x, y = (steps - mean[targets]).T
        # The inverse of the steps' covariance, in the directions in which they spread.
        xx, xy, yy = total(near * x * x), total(near * x * y), total(near * y * y)
        angle, radius = np.arctan2(2 * xy, xx - yy) / 2, np.hypot((xx - yy) / 2, xy)
        cos, sin = np.cos(angle), np.sin(angle)
        self.spanned = np.zeros((count, 2, 2))
        inverse = np.zeros((count, 2, 2))
        for sign, axis in ((1, np.stack([cos, sin], 1)), (-1, np.stack([-sin, cos], 1))):
            spread = (xx + yy) / 2 + sign * radius
            is_wide = spread > _NARROW * reach
            projector = axis[:, :, None] * (axis * is_wide[:, None])[:, None]
            self.spanned += projector
            inverse += projector / np.where(is_wide, spread, 1)[:, None, None]
        rows = inverse[targets]
        self.slopes = near[:, None] * (rows[..., 0] * x[:, None] + rows[..., 1] * y[:, None])
        self.weights = near - np.einsum("pi,pi->p", self.slopes, mean[targets])
        self.missed = mean - np.einsum("tij,tj->ti", self.spanned, mean)  # the unspanned offset
        self.reach = reach


def is_surrounded(targets: Array, steps: Array, count: int) -> Array:
    """Return for each of `count` targets whether it lies among its sources, or about in line."""
    fit = _Fit(targets, steps, count)
    is_reached = np.square(fit.missed).sum(axis=1) <= _OUT_OF_LINE * fit.reach
    return is_reached & (np.bincount(targets, np.abs(fit.weights), count) < _MOST_WEIGHT)


def hermite_blocks(targets: Array, steps: Array, count: int) -> Array:
    """Return what (u, ∇u) at each source adds to (u, ∇u) at its target, as (pairs, 3, 3)."""
    fit = _Fit(targets, steps, count)
    half_tangents = np.column_stack([np.ones(len(steps)), -steps / 2])
    blocks = np.zeros((len(steps), 3, 3))
    blocks[:, 1:] = 2 * _FROM_VALUES * fit.slopes[:, :, None] * half_tangents[:, None]
    blocks[:, 1:, 1:] += (
        fit.weights[:, None, None] * (np.eye(2) - _FROM_VALUES * fit.spanned)[targets]
    )
    blocks[:, 0] = fit.weights[:, None] * half_tangents
    # A target that is out of line with its sources still gets affine functions right.
    blocks[:, 0, 1:] -= fit.weights[:, None] * fit.missed[targets] / 2
    return blocks
