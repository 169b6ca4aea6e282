"""Interpolates u and ∇u at a point from those at a few points around it, in the plane.

For a quadratic u and a step d from x, the *half tangent* u(x + d) - ½ ∇u(x + d)·d equals
u(x) + ½ ∇u(x)·d. So affine fits over the steps, to the half tangents and to the gradients, give
u(x) and two values of ∇u(x), all exactly. Their blend is the one that is cubic Hermite
interpolation in the middle of two points. Either value alone would add too much bending energy.

Points come as pairs: the rising number of a target, and the step from it to one of its sources.
"""

import numpy as np

from platevem.arrays import Array

_FROM_VALUES = 0.75  # the share of the gradient that the half tangents give
_NARROW = 0.02  # sources that spread less in a direction, in mean square, say nothing of it
_OUT_OF_LINE = 0.1  # a target's distance from its sources' line, in mean square of its steps
_MOST_WEIGHT = 2.0  # of all its sources together, without their signs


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
        self.missed = mean - np.einsum("tij,tj->ti", self.spanned, mean)  # the step that is left
        self.reach = reach


def is_surrounded(targets: Array, steps: Array, count: int) -> Array:
    """(count,): whether a target lies about in line with its sources, or among them."""
    fit = _Fit(targets, steps, count)
    is_reached = np.square(fit.missed).sum(axis=1) <= _OUT_OF_LINE * fit.reach
    return is_reached & (np.bincount(targets, np.abs(fit.weights), count) < _MOST_WEIGHT)


def hermite_blocks(targets: Array, steps: Array, count: int) -> Array:
    """(pairs, 3, 3): what (u, ∇u) at each source adds to (u, ∇u) at its target."""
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
