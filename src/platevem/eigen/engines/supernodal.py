"""L D Lᵀ of K - σM on one rank, by the compiled kernel.

The unknowns of a vertex, an edge or a cell have the same neighbours, and form a *group*. The
analysis works on the graph of the groups, which is far smaller than the matrix. A plate's factors
consist of small dense *panels*, on which general solvers spend most of their time on bookkeeping.
"""

import numpy as np

from platevem.arrays import Array, offsets_of, ranges, take_rows
from platevem.element.kernel import call, doubles
from platevem.errors import SolverError

# A node joins its parent's panel if that stores at most so many zeros.
_MOST_ZEROS = 32
# The most columns of a panel, whose square on top is stored whole.
_WIDEST = 48
# The most vectors in one pass over a matrix. More would not stay in the cache.
_AT_ONCE = 24
# What the kernel may read beyond the end of a row of numbers.
_PADDING = 4


class Pattern:
    """The CSR pattern of a symmetric matrix, with its diagonal, in 32-bit integers."""

    def __init__(self, offsets: Array, columns: Array) -> None:
        self.size = size = len(offsets) - 1
        firsts, group_of, starts, neighbours = _integers(size + 1, size, size + 1, len(columns))
        groups = call("group_rows", size, offsets, columns, firsts, group_of, starts, neighbours)
        self.firsts = firsts[: groups + 1]
        self.graph = starts[: groups + 1], neighbours[: starts[groups]].copy()
        self._arrays = offsets, columns, firsts, group_of
        self.record = _record([size, groups], self._arrays)

    def times(self, values: Array, vectors: Array) -> Array:
        """Multiply by the matrix with these entries."""
        return _in_passes(vectors, "multiply_block", self.record, values)


class Factors:
    """The factors at one shift at a time. The groups are eliminated in about the given order."""

    def __init__(self, pattern: Pattern, order: Array) -> None:
        self._pattern = pattern
        order, widths, heights, rows = _supernodes(pattern, order)
        pieces = -(-widths // _WIDEST)
        node = np.arange(len(widths)).repeat(pieces)
        skipped = _WIDEST * ranges(np.zeros_like(pieces), pieces)
        row_starts = offsets_of(heights)[node] + skipped
        widths, heights = np.minimum(widths[node] - skipped, _WIDEST), heights[node] - skipped
        firsts, starts = offsets_of(widths), offsets_of(widths * heights)
        panels = np.column_stack([firsts[:-1], widths, heights, row_starts, starts[:-1]])
        panel_of = np.arange(len(panels), dtype=np.int32).repeat(widths)
        values = np.empty(starts[-1] + _PADDING)
        self._tallest = int(heights.max())
        self._arrays = panels, rows, panel_of, order, _inverse(order), values
        self._record = _record([pattern.size, len(panels)], self._arrays)

    def factorise(self, stiffness: Array, mass: Array, shift: float) -> int:
        """Return the number of negative pivots, for the entries of K and M."""
        records, pencil = (self._pattern.record, self._record), (stiffness, mass, doubles([shift]))
        work = np.empty(2 * _WIDEST * (self._tallest + _PADDING))
        indices = _integers(6 * self._pattern.size)
        if (negatives := call("factorise_pencil", *records, *pencil, *indices, work)) < 0:
            raise SolverError("the factorisation failed: a pivot is 0 or not finite")
        return negatives

    def solve(self, loads: Array) -> Array:
        return _in_passes(loads, "solve_factorised", self._record)


def _supernodes(pattern: Pattern, order: Array) -> tuple[Array, Array, Array, Array]:
    """Return the order of the unknowns, and the supernodes' widths, heights and rows of L."""
    nodes, widths = len(order), np.diff(pattern.firsts)[order]
    parents, seen, lasts = _integers(nodes, nodes, nodes)
    graph = nodes, *pattern.graph, order, _inverse(order), parents, seen
    ones, below, counts = np.array([1, 0, 0], np.int32)[:, None].repeat(nodes, axis=1)
    call("eliminate_nodes", *graph, widths, below, 0)
    call("eliminate_nodes", *graph, ones, counts, 0)
    starts = offsets_of(counts)
    (later,) = _integers(starts[-1])
    call("eliminate_nodes", *graph, ones, starts.astype(np.int32), later)
    merged = widths.copy()
    call("merge_nodes", nodes, parents, below, _MOST_ZEROS, merged, lasts)

    final, kept = np.argsort(lasts, kind="stable"), np.flatnonzero(lasts == np.arange(nodes))
    rank = _inverse(final)
    # A supernode's rows are those of its own nodes, and of the nodes that its last is joined to.
    members = np.r_[final, later[take_rows(starts, kept)[1]]]
    owners = np.r_[lasts[final], kept.repeat(counts[kept])].astype(np.int64)
    members = members[np.argsort(owners * nodes + rank[members], kind="stable")]
    rows = ranges(offsets_of(widths[final])[rank[members]], widths[members]).astype(np.int32)
    unknowns = ranges(pattern.firsts[order[final]], widths[final]).astype(np.int32)
    return unknowns, merged[kept].astype(np.int64), (merged + below)[kept], rows


def _in_passes(vectors: Array, name: str, *operator: Array) -> Array:
    results = np.empty(vectors.shape)
    for start in range(0, len(vectors), _AT_ONCE):
        some = doubles(vectors[start : start + _AT_ONCE])
        work = np.empty(3 * (len(some) + _PADDING) * vectors.shape[1])
        call(name, *operator, len(some), some, results[start:], work)
    return results


def _record(counts: list[int], arrays: tuple[Array, ...]) -> Array:
    """Return a C struct of integers and pointers. The caller keeps the arrays alive."""
    return np.array([*counts, *(array.ctypes.data for array in arrays)], np.uint64)


def _integers(*lengths: int) -> list[Array]:
    return [np.empty(length, np.int32) for length in lengths]


def _inverse(order: Array) -> Array:
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    return rank
