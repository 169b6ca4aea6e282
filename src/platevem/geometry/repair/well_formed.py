"""The checks that come before any geometry: shapes, indices and finite coordinates."""

from dataclasses import replace

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.errors import InputError
from platevem.geometry.primitives.tolerances import LARGEST_COORDINATE
from platevem.geometry.raw import RawMesh
from platevem.geometry.repair.facets import Facets
from platevem.geometry.wording import cell_number, node_name
from platevem.limits import MAX_CELL_VERTICES


def well_formed(raw: RawMesh) -> RawMesh:
    """The mesh with arrays of standard types, every index in range and every node finite."""
    raw = replace(
        raw,
        points=np.asarray(raw.points, dtype=float),
        offsets=np.asarray(raw.offsets, dtype=np.int64),
        vertices=np.asarray(raw.vertices, dtype=np.int64),
    )
    _check_sizes(raw)
    _check_nodes(raw)
    for name, blocks in raw.facet_groups.items():
        for block in blocks:
            _check_group(name, block, "node", len(raw.points))
    for name, nodes in (*raw.node_groups.items(), *raw.point_groups.items()):
        _check_group(name, nodes, "node", len(raw.points))
    for name, cells in raw.cell_groups.items():
        _check_group(name, cells, "cell", len(raw.offsets) - 1)
    return raw


def used_nodes(raw: RawMesh) -> Array:
    """The nodes that cells refer to, second-order nodes included."""
    used = np.zeros(len(raw.points), dtype=bool)
    used[raw.vertices] = True
    if raw.midnodes is not None:
        used[raw.midnodes[raw.midnodes >= 0]] = True
    return np.flatnonzero(used)


def _cell_of_polygon(raw: RawMesh, polygon: int | np.integer) -> str:
    """The words "cell N" for the cell that is this polygon (2D) or has it as a face (3D)."""
    return f"cell {cell_number(raw, Facets.of_cells(raw).cells[polygon])}"


def _check_sizes(raw: RawMesh) -> None:
    if len(raw.offsets) < 2:
        raise InputError("the mesh has no cells")
    widths = (2, 3) if raw.cell_offsets is None else (3,)
    if raw.points.ndim != 2 or raw.points.shape[1] not in widths:
        raise InputError(
            f"nodes need {' or '.join(map(str, widths))} coordinates each, "
            f"and their array has shape {raw.points.shape}"
        )
    counts = np.diff(raw.offsets)
    for offsets, total in ((raw.offsets, len(raw.vertices)), (raw.cell_offsets, len(counts))):
        if offsets is not None and (offsets[0] != 0 or offsets[-1] != total):
            raise InputError("the offsets of the cells do not match their contents")
    if raw.cell_offsets is not None and (few := np.diff(raw.cell_offsets) < 4).any():
        raise InputError(f"cell {cell_number(raw, few.argmax())} is open: it has under 4 faces")
    if (wrong := (counts < 3) | (counts > MAX_CELL_VERTICES)).any():
        polygon = wrong.argmax()
        raise InputError(
            f"{_cell_of_polygon(raw, polygon)} lists {counts[polygon]} nodes for a polygon, "
            f"which needs 3 to {MAX_CELL_VERTICES}"
        )


def _check_nodes(raw: RawMesh) -> None:
    for nodes, lowest in ((raw.vertices, 0), (raw.midnodes, -1)):
        if nodes is not None and (wrong := (nodes < lowest) | (nodes >= len(raw.points))).any():
            entry = wrong.argmax()
            raise InputError(
                f"{_cell_of_polygon(raw, row_of_entry(raw.offsets)[entry])} refers to node index "
                f"{nodes[entry]}, which is out of range: the mesh has {len(raw.points)} nodes"
            )
    used = used_nodes(raw)
    if (wrong := ~(np.abs(raw.points[used]) < LARGEST_COORDINATE).all(axis=1)).any():
        raise InputError(
            f"{node_name(raw, used[wrong.argmax()])} has a coordinate that is NaN, infinite "
            f"or beyond {LARGEST_COORDINATE:g}"
        )


def _check_group(name: str, members: Array, kind: str, count: int) -> None:
    if np.size(members) and not 0 <= np.min(members) <= np.max(members) < count:
        raise InputError(f"group {name!r} refers to a {kind} that is out of range")
