"""Lines and circles through runs of points, within a tolerance for each point."""

import numpy as np

from platevem.arrays import Array
from platevem.geometry.planar.arcs import bends_through, steps_onto_arcs
from platevem.geometry.primitives.vectors import angle_between, dot, norm, step_onto


def cyclic_range(first: int, last: int, count: int) -> Array:
    """The indices from `first` to `last` inclusive on a cycle; all the way round if equal."""
    return (first + np.arange((last - first - 1) % count + 2)) % count


def find_knots(points: Array, tolerances: Array, fixed: Array) -> Array:
    """The indices of the knots: the points that cut a closed polygon into straight spans.

    The points between two knots lie on their chord, within tolerance. Those flagged in `fixed` are
    always knots.
    """
    count = len(points)
    before, after = np.roll(points, 1, axis=0), np.roll(points, -1, axis=0)
    certain = fixed | (norm(step_onto(points, before, after)) > tolerances)
    is_knot = certain.copy()
    if not certain.any():
        is_knot[norm(points - points.mean(axis=0)).argmax()] = True

    def farthest(first: int, last: int) -> int | None:
        """The point between two knots farthest from their chord; None if all are close enough."""
        inner = cyclic_range(first, last, count)[1:-1]
        gaps = norm(step_onto(points[inner], points[first], points[last]))
        return int(inner[gaps.argmax()]) if (gaps > tolerances[inner]).any() else None

    # Douglas and Peucker's subdivision, then removal of the knots that it set without need.
    knots = np.flatnonzero(is_knot)
    spans = np.column_stack([knots, np.roll(knots, -1)])
    pending = spans[~is_knot[(knots + 1) % count]].tolist()
    while pending:
        first, last = pending.pop()
        if (knot := farthest(first, last)) is not None:
            is_knot[knot] = True
            pending += [[first, knot], [knot, last]]
    kept = np.flatnonzero(is_knot).tolist()
    for index in np.flatnonzero(~certain[kept])[::-1]:
        if len(kept) > 3 and farthest(kept[index - 1], kept[(index + 1) % len(kept)]) is None:
            del kept[index]
    return np.array(kept)


def circle_gaps(first: Array, second: Array, third: Array, fourth: Array) -> Array:
    """How far each third point lies from the circle or line through the other three."""
    return norm(steps_onto_arcs(third, first, fourth, bends_through(first, second, fourth)))


def fit_arc(points: Array, tolerances: Array) -> tuple[Array, Array] | None:
    """Fit one arc from the first point to the last; a whole circle if those are the same.

    Returns the points moved onto the arc and the bend of each edge between them, or None if a point
    would move by more than its tolerance.
    """
    if (points[0] == points[-1]).all():
        steps = _steps_onto_circle(points)
    else:
        start, inner, end = points[0], points[1:-1], points[-1]
        weights = (norm(inner - start) * norm(end - inner)) ** 2
        bend = np.average(bends_through(start, inner, end), weights=weights)
        steps = steps_onto_arcs(points, start, end, np.asarray(bend))
        steps[[0, -1]] = 0
    if not (norm(steps) <= tolerances).all():
        return None
    points = points + steps
    # An edge's bend is twice the angle under which any other point of the circle sees it.
    edges = np.arange(len(points) - 1)
    viewpoints = points[(edges + (len(points) + 1) // 2) % len(points)]
    seen = angle_between(points[:-1] - viewpoints, points[1:] - viewpoints)
    return points, 2 * seen


def _steps_onto_circle(points: Array) -> Array:
    """The vector from each point to the least-squares circle |x|² = 2 c·x + d."""
    spokes = points - points.mean(axis=0)
    scale = norm(spokes).max()
    spokes = spokes / scale
    system = np.column_stack([2 * spokes, np.ones(len(spokes))])
    radial = spokes - np.linalg.lstsq(system, dot(spokes, spokes), rcond=None)[0][:2]
    radii = norm(radial)
    return scale * radial * (radii.mean() / radii - 1)[:, None]
