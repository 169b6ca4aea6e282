"""Facts about a mesh, for someone who must name its parts."""

from collections import defaultdict
from typing import Any

import numpy as np

from platevem.arrays import Array, row_of_entry
from platevem.mesh.base import Mesh
from platevem.mesh.holes import by_size, group_name, holes_of, mean_size
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.whole import INTERIOR

_MOST_LISTED = 200


def describe(mesh: Mesh) -> dict[str, Any]:
    """Size, extent, groups, curves, corners, holes and cell quality, as plain data. Collective."""
    comm, topology = mesh.comm, mesh.topology
    tags = mesh.boundary_values("tag")
    groups = {name: np.isin(tags, covered) for name, covered in mesh.labels.groups.items()}
    named = np.isin(tags, [tag for covered in mesh.labels.groups.values() for tag in covered])
    low, high = mesh.bounds_in_file()
    facts = {
        "dimension": mesh.dimension,
        "cells": mesh.cell_count,
        "vertices": int(comm.sum(topology.vertices.owned.sum())),
        "pieces": int(1 + comm.max(mesh.cells["piece"].max(initial=0))),
        "refinable": mesh.refinable,
        "length_unit": mesh.labels.length_unit,
        "low": low.tolist(),
        "high": high.tolist(),
        "groups": {name: _part(mesh, chosen) for name, chosen in groups.items()},
        "inner_groups": _inner_groups(mesh) if isinstance(mesh, PolygonMesh) else {},
        "unnamed": _part(mesh, ~named),
        **_cells(mesh),
        "notes": list(map(str, mesh.notes)),
        "warnings": list(mesh.warnings),
        "thickness": mesh.labels.thickness,
    }
    return facts | (_outline(mesh) if isinstance(mesh, PolygonMesh) else {})


def _part(mesh: Mesh, chosen: Array) -> dict[str, Any] | None:
    comm, boundary = mesh.comm, mesh.topology.boundary
    if not comm.any(chosen):
        return None
    points = mesh.topology.points[boundary.vertices[chosen[row_of_entry(boundary.offsets)]]]
    low, high = mesh.box_around(mesh.placement.to_file(points)).tolist()
    return {
        "facets": int(comm.sum(chosen.sum())),
        "measure": float(comm.sum(boundary.measures[chosen].sum())),
        "low": low,
        "high": high,
    }


def _inner_groups(mesh: PolygonMesh) -> dict[str, dict[str, int]]:
    """How many points, inner edges and cells each name has, those of its overlay included."""
    labels, corners = mesh.labels, mesh.corners
    marks = np.zeros(len(mesh.topology.points), dtype=np.int64)
    marks[mesh.vertex_of_corner] = corners["mark"]
    kinds = (  # an inner edge has a record in each of two cells
        ("points", labels.point_groups, marks[mesh.topology.vertices.owned], 1),
        ("edges", labels.line_groups, corners["line"][corners["tag"] == INTERIOR], 2),
        ("cells", labels.region_groups, mesh.cells["zone"], 1),
    )
    found: dict[str, dict[str, int]] = defaultdict(lambda: {"points": 0, "edges": 0, "cells": 0})
    for kind, groups, tags, copies in kinds:
        size = 1 + max((max(covered, default=0) for covered in groups.values()), default=0)
        totals = mesh.comm.sum(np.bincount(tags, minlength=size)[:size])
        for name, covered in groups.items():
            found[name][kind] = int(totals[list(covered)].sum()) // copies
    for name, overlay in labels.overlays.items():
        found[name]["points"] += len(overlay.points)
        found[name]["edges"] += len(overlay.segments)
    return dict(found)


def _cells(mesh: Mesh) -> dict[str, Any]:
    measures, diameters, aspects = mesh.cell_shapes()
    comm = mesh.comm
    most_vertices = max((b.vertices.shape[1] for b in mesh.topology.batches), default=0)
    return {
        "measure": float(comm.sum(measures.sum())),
        "smallest_cell": float(comm.min(diameters.min(initial=np.inf))),
        "largest_cell": float(comm.max(diameters.max(initial=0))),
        "worst_aspect_ratio": float(comm.max(aspects.max(initial=0))),
        "most_vertices": int(comm.max(most_vertices)),
    }


def _holes(mesh: PolygonMesh) -> list[dict[str, Any]]:
    """An entry for each size. Only round holes have a diameter, and a group by that."""
    entries, digits = [], 6 - int(np.log10(mesh.extent))
    for own in by_size(holes_of(mesh)[0]):
        size, is_round = mean_size(own), bool(own[0].diameter)
        centres = mesh.placement.to_file(np.array([hole.centre for hole in own]))
        entries.append(
            {
                "group": group_name(size[0]) if is_round else None,
                "diameter": size[0] if is_round else None,
                "size": size,
                "area": sum(hole.area for hole in own),
                "centres": sorted((centres.round(digits) + 0.0).tolist()),
            }
        )
    return entries


def _outline(mesh: PolygonMesh) -> dict[str, Any]:
    comm, topology, rings = mesh.comm, mesh.topology, mesh.rings
    corners = mesh.boundary_corners()
    mine = topology.vertices.owned[corners.vertices]
    points = mesh.placement.to_file(topology.points[corners.vertices[mine]])
    rows = np.column_stack([points, np.degrees(corners.angles[mine])])
    parts = comm.allgather(sorted(rows.tolist())[:_MOST_LISTED])
    listed = sorted(row for part in parts for row in part)
    is_arc = mesh.corners["bend"][topology.boundary.records] != 0
    return {
        "curves": _part(mesh, is_arc),
        "corner_count": int(comm.sum(mine.sum())),
        "corners": [{"point": row[:-1], "angle": row[-1]} for row in listed[:_MOST_LISTED]],
        "holes": _holes(mesh),
        "smallest_angle": float(np.degrees(comm.min(rings.angles.min(initial=np.inf)))),
        "nonconvex_cells": int(comm.sum(np.sum(rings.total(rings.angles > np.pi + 1e-6) > 0))),
    }
