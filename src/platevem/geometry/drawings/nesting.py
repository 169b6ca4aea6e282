"""Which loops of a drawing lie inside which, and which are only aids to the eye."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import shapely

from platevem.arrays import Array
from platevem.geometry.drawings.layers import the_layers
from platevem.geometry.drawings.loops import swept_areas
from platevem.geometry.drawings.mending import Mended, copies_note
from platevem.geometry.drawings.shapes import STEP, box_of, insides_of
from platevem.geometry.outlines.sheet import Stroke, layer_keys
from platevem.geometry.planar.projection import distances, points_on_edges
from platevem.geometry.primitives.search import least_of_each
from platevem.geometry.primitives.vectors import norm
from platevem.geometry.wording import counted

SAME_LOOP = 3e-4  # of its size: the farthest that a second copy lies from a loop


class Nest:
    """The loops as a tree. Each array has an entry for each loop."""

    def __init__(self, mended: Mended) -> None:
        self.mended, self.rings, self.insides = mended, mended.rings, insides_of(mended.rings)
        edges = [mended.drawing.halves(loop) for loop in mended.loops]
        self.areas = np.array([abs(swept_areas(own).sum()) for own in edges])
        self.sizes = np.array([norm(np.ptp(box_of(ring), axis=0)) for ring in self.rings])
        self.parents, self.depths = np.full(len(edges), -1), np.zeros(len(edges), dtype=int)
        self.children: list[list[int]] = [[] for _ in edges]
        probes = shapely.point_on_surface(self.insides)
        inner, outer = shapely.STRtree(self.insides).query(probes, "within")
        # Equal holes that overlap must not pass for one in the other.
        is_pair = self.areas[outer] > self.areas[inner] * (1 + 1e-9)
        inner, outer = inner[is_pair], outer[is_pair]
        nearest = least_of_each(inner, self.areas[outer])
        self.parents[inner[nearest]] = outer[nearest]
        largest_first = np.argsort(-self.areas, kind="stable").tolist()
        for loop in largest_first:
            if (parent := self.parents[loop]) >= 0:
                self.depths[loop] = self.depths[parent] + 1
                self.children[parent].append(loop)

    def layers(self, loop: int) -> list[str]:
        return self.mended.layers_at(self.mended.loops[loop] // 2)

    def within(self, loop: int) -> list[int]:
        """All loops inside it, however deep."""
        found = list(self.children[loop])
        for inner in found:
            found += self.children[inner]
        return found

    def are_all(self, test: Callable[[Stroke], bool]) -> Array:
        """Whether all strokes of each loop pass."""
        return self.mended.are_all(test, (loop // 2 for loop in self.mended.loops))

    @cached_property
    def crossings(self) -> tuple[Array, Array]:
        """The pairs of loops, in both orders, that clearly pass through each other."""
        one, other = shapely.STRtree(self.rings).query(self.rings, "intersects")
        one, other = one[one != other], other[one != other]
        shared = shapely.area(shapely.intersection(self.insides[one], self.insides[other]))
        smaller = shapely.area(self.insides[np.c_[one, other]]).min(axis=1)
        is_crossed = np.minimum(shared, smaller - shared) > STEP**2 * smaller
        return one[is_crossed], other[is_crossed]


def nest_of(mended: Mended, layers: Sequence[str], notes: list[str]) -> Nest:
    """Without the loops that are no edge of a part. Naming their layer, or look, keeps them."""
    nest, chosen = Nest(mended), layer_keys(layers)
    aids: dict[str, Callable[[Nest, set[str]], Array]] = {
        "Left out {} of {}, which is not plotted. To use it, name it in --layers.": _unplotted,
        "Left out {} in dashes on {}, as across or around other loops.": _dashed_across,
        "Left out {} on {}, as drawn twice with a slight offset.": _copies,
    }
    for text, find in aids.items():
        if len(nest.rings) > 1 and (is_aid := find(nest, chosen)).any():
            names = [name for loop in np.flatnonzero(is_aid) for name in nest.layers(loop)]
            note = text.format(counted(is_aid.sum(), "loop"), the_layers(names))
            notes.append(copies_note(note, _offset(nest, is_aid)) if find is _copies else note)
            nest = Nest(nest.mended.without(is_aid))
    return nest


def _offset(nest: Nest, is_copy: Array) -> float:
    """The farthest that the ends and middles of the copies' edges lie from the other loops."""
    mended = nest.mended
    copies = mended.drawing.halves(mended.halves_of(np.flatnonzero(is_copy)))
    others = mended.drawing.halves(mended.halves_of(np.flatnonzero(~is_copy)))
    points = np.r_[copies.starts, copies.middles]
    reach = 2 * max(SAME_LOOP * nest.sizes[is_copy].max(), 2 * mended.joined.tolerance)
    edges, near = points_on_edges(others, points, reach)
    offsets = np.full(len(points), reach)
    np.minimum.at(offsets, near, distances(others[edges], points[near]))
    return float(offsets.max())


def _unplotted(nest: Nest, chosen: set[str]) -> Array:
    """But for a layer that bounds all that is plotted."""
    is_aid = nest.are_all(lambda stroke: not stroke.is_plotted) & (not chosen)
    if is_aid.all():
        return ~is_aid
    for loop in np.flatnonzero(is_aid & (nest.depths == 0)):
        if not is_aid[nest.within(loop)].all():
            needed = nest.layers(loop)
            is_aid &= ~nest.are_all(lambda stroke: stroke.names[0] in needed)  # noqa: B023
    return is_aid


def _dashed_across(nest: Nest, chosen: set[str]) -> Array:
    """Such as the circle through a ring of bolts, or a hidden counterbore."""
    is_dashed = nest.are_all(lambda s: s.is_dashed and f"{s.names[0].lower()}:dashed" not in chosen)
    if not is_dashed.any():
        return is_dashed
    is_across = np.array([not is_dashed[inner].all() for inner in nest.children])
    is_across &= nest.depths > 0
    one, other = nest.crossings
    is_across[one[~is_dashed[other]]] = True
    return is_dashed & is_across


def _copies(nest: Nest, chosen: set[str]) -> Array:
    reach = np.maximum(SAME_LOOP * nest.sizes, 2 * nest.mended.joined.tolerance)
    one, other = shapely.STRtree(nest.rings).query(nest.rings, "dwithin", distance=reach)
    boxes = shapely.bounds(nest.rings)
    is_like = (one > other) & (np.abs(boxes[one] - boxes[other]).max(axis=1) <= 2 * reach[one])
    one, other = one[is_like], other[is_like]
    # The chords of two copies of an arc may differ by their height.
    apart = shapely.hausdorff_distance(nest.rings[one], nest.rings[other])
    return np.isin(np.arange(len(reach)), one[apart <= reach[one] + nest.sizes[one] * STEP**2 / 16])
