"""Fills the body of an octree of equal boxes with near-cubes of any size."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array
from platevem.mesh.octree import MIN_WIDTH, OctreeMesh, root_width
from platevem.mesh.whole import INTERIOR
from platevem.parallel.comm import Route
from platevem.parallel.morton import morton_keys


def regridded(mesh: OctreeMesh, most_cells: float, scale: float = 1.0) -> OctreeMesh | None:
    """The same body, tags and holds on a new grid; None unless its leaves are equal. Collective.

    The body is first seen as equal *blocks*, as large as its shape and its tags allow. Each block
    is then cut into boxes, `scale` times as large as the old ones, which are left long where cubes
    would be more than `most_cells`.
    """
    comm, width = mesh.comm, mesh.comm.max(mesh.widths.max(initial=0))
    if comm.any(mesh.widths != width):
        return None
    faces = np.pad(np.hstack([mesh.cells["tag"], mesh.cells["hold"]]), [(0, 1), (0, 0)])
    steps = _block_steps(mesh, faces, width)
    blocks = mesh.cells[(mesh.anchors % (steps * width) == 0).all(axis=1)]
    # A block has the lower faces of its first leaf, and the upper faces of its last.
    (last,) = mesh.ask([blocks["anchor"] + (steps - 1) * width], faces.__getitem__)
    blocks["tag"][:, 1::2], blocks["hold"][:, 1::2] = last[:, 1:6:2], last[:, 7::2]

    sides = width * np.array(mesh.spacing)
    size = min((steps * sides).min() / 2, scale * sides.prod() ** (1 / 3))
    room = max(most_cells / comm.sum(len(blocks)), 1)
    while (parts := np.maximum(np.rint(steps * sides / size), 1)).prod() > room:
        size *= 1.1
    parts = parts.astype(np.int64)

    inside = np.indices(tuple(parts)).reshape(3, -1).T
    is_outer = np.stack([inside == 0, inside == parts - 1], axis=2).reshape(-1, 6)
    indices = ((blocks["anchor"] // (steps * width) * parts)[:, None] + inside).reshape(-1, 3)
    new_width = root_width(1 + int(comm.max(indices.max(initial=0))))
    if new_width < MIN_WIDTH:
        return None
    cells = blocks.repeat(len(inside))
    cells["anchor"], cells["width"] = indices * new_width, new_width
    cells["tag"] = np.where(is_outer, blocks["tag"][:, None], INTERIOR).reshape(-1, 6)
    cells["hold"] = (is_outer * blocks["hold"][:, None]).reshape(-1, 6)
    spacing = tuple((steps * sides / (parts * new_width)).tolist())
    return replace(mesh, cells=_along_curve(mesh, cells), spacing=spacing).rebalanced()


def _block_steps(mesh: OctreeMesh, faces: Array, width: int) -> Array:
    """(3,): the leaves that a block spans, so that the boundary changes only between blocks."""
    steps = []
    ahead = (mesh.anchors + step for step in width * np.eye(3, dtype=int))
    for axis, neighbours in enumerate(mesh.ask(ahead, faces.__getitem__)):
        index, tags = mesh.anchors[:, axis] // width, mesh.cells["tag"]
        beside = np.arange(12) % 6 // 2 != axis
        changes = (neighbours != faces[:-1])[:, beside].any(axis=1)
        ends = changes | (tags[:, 2 * axis + 1] != INTERIOR)
        planes = np.concatenate([index[tags[:, 2 * axis] != INTERIOR], index[ends] + 1])
        steps.append(np.gcd.reduce(planes, initial=0))
    return np.gcd.reduce(mesh.comm.stacked(steps))


def _along_curve(mesh: OctreeMesh, cells: Array) -> Array:
    """Sort leaves over all ranks, with the cuts between ranks chosen from a sample."""
    keys = morton_keys(cells["anchor"].astype(np.int64))
    sample = np.sort(np.concatenate(mesh.comm.allgather(keys[:: 1 + len(keys) // 64])))
    cuts = sample[len(sample) * np.arange(1, mesh.comm.size) // mesh.comm.size]
    cells = Route(mesh.comm, np.searchsorted(cuts, keys, side="right")).send(cells)
    return cells.take(np.argsort(morton_keys(cells["anchor"].astype(np.int64))))
