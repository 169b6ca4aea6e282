"""Finds the runs of edges that lie on one line or circle, in a network of edges.

A *link* is a half-edge: link 2e runs along edge e, and link 2e + 1 back.
"""

from collections.abc import Iterator

import numpy as np

from platevem.arrays import Array
from platevem.geometry.curves.fitting import circle_gaps
from platevem.geometry.primitives.search import least_of_each, matches
from platevem.geometry.primitives.vectors import angle_between, norm, step_onto


class Chains:
    """Edges (edges, 2), each continued at either end by the one that runs straightest."""

    def __init__(self, points: Array, edges: Array, largest_turn: float) -> None:
        self.starts, self.ends = edges.ravel(), edges[:, ::-1].ravel()
        chords, degrees = points[self.ends] - points[self.starts], np.bincount(self.starts)
        before, after = matches(self.ends, self.starts)
        turns = angle_between(chords[before], chords[after])
        best = least_of_each(before, np.abs(turns))
        links, following = np.arange(len(chords)), after[best]
        self.turns = turns[best]  # (links,) at the end of each
        self.goes_on = (following[following ^ 1] == links ^ 1) & (abs(self.turns) <= largest_turn)
        self.following = np.where(self.goes_on, following, links ^ 1)  # at an end it turns back
        self.is_plain = self.goes_on & (degrees[self.ends] == 2)  # no other edge meets it there

    def are_flat(self, points: Array, tolerances: Array) -> Array:
        """Whether each link and the next lie on a line."""
        before, here, after = points[[self.starts, self.ends, self.ends[self.following]]]
        return self.goes_on & (norm(step_onto(here, before, after)) <= tolerances[self.ends])

    def are_round(self, points: Array, tolerances: Array) -> Array:
        """Whether each link and the next two lie on a circle or a line."""
        links = np.flatnonzero(self.goes_on & self.goes_on[self.following])
        middle = self.following[links]
        last = self.following[middle]
        gaps = circle_gaps(*points[[self.starts[links], *self.ends[[links, middle, last]]]])
        is_round = np.zeros(len(self.starts), dtype=bool)
        is_round[links] = gaps <= 2 * tolerances[self.ends[middle]]
        is_round[links] &= is_round[last ^ 1]
        return is_round

    def runs(self, is_flat: Array, is_round: Array) -> Iterator[Array]:
        """The links of each longest run of flat pairs or round triples, in both directions."""
        is_later = np.zeros(len(is_round), dtype=bool)
        is_later[self.following[is_round]] = True
        firsts = np.r_[np.flatnonzero((is_flat | is_round) & ~is_later), np.flatnonzero(is_round)]
        following, goes_on, seen = self.following.tolist(), is_round.tolist(), set()
        for first in firsts.tolist():
            if first in seen:
                continue
            run = [first]
            while goes_on[run[-1]] and following[run[-1]] != first:
                run.append(following[run[-1]])
            seen.update(run)
            yield np.array(run if following[run[-1]] == first else [*run, following[run[-1]]])
