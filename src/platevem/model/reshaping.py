"""Reshaping replaces a mesh that suits the method badly by a new mesh of the same plate.

On stretched cells the method converges slowly and overestimates its error. Needlessly many cells
cost time, and at a high order they have too many unknowns.
"""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from platevem.mesh.base import Mesh
from platevem.mesh.octree import OctreeMesh
from platevem.mesh.regridding import regridded

# The aspect ratio beyond which a cell is stretched, by dimension. The mesher's triangles reach 4.
STRETCHED = {2: 4.0, 3: 1.7}
# Solving on so many cells, or in 3D twice as many, takes about as long as replacing them.
_FEW_CELLS = 500
# A solid is coarsened to about so many boxes, on which a solve shows how many more are needed.
_FIRST_BOXES = 64
# A coarser mesh is used only if it has fewer cells by this factor.
_LEAST_GAIN = 1.3
_FOR_THE_OUTLINE = 0.05  # the share of the tolerance by which arcs for facets may change a result


# The kinds of mesh that can be made anew. Others are always kept.
_REPLACEABLE = ("polygons", "octree")


def _remeshed(mesh: Any, *arguments: Any) -> Mesh | None:
    from platevem.model.remeshing import remeshed  # the mesher is slow to import

    return remeshed(mesh, *arguments)


def reshaped(mesh: Mesh, most_boxes: int) -> Mesh | None:
    """Return a mesh with less stretched cells, or None if none is needed or found. Collective."""
    excess, worst = _stretch(mesh)
    if not excess or mesh.kind not in _REPLACEABLE:
        return None
    fresh = regridded(mesh, most_boxes) if isinstance(mesh, OctreeMesh) else _remeshed(mesh)
    # A sharp corner needs thin cells in any mesh.
    if fresh is None or _stretch(fresh)[0] > excess / 2:
        return None
    return _with_reason(fresh, f"The cells are stretched up to {worst:.3g}:1")


def coarsened(mesh: Mesh, tol: float = 0.0, modes: int = 1) -> Mesh | None:
    """Return a mesh with as few cells as the outline needs, or None if it saves few. Collective.

    Given the tolerance of a run for so many modes, the outline may lose facets that cannot matter.
    """
    if mesh.kind not in _REPLACEABLE or mesh.cell_count <= _FEW_CELLS * (mesh.dimension - 1):
        return None
    most_cells = mesh.cell_count / _LEAST_GAIN
    if isinstance(mesh, OctreeMesh):
        grid = regridded(mesh, inf, (mesh.cell_count / _FIRST_BOXES) ** (1 / 3))
        fresh: Mesh | None = grid if grid and grid.cell_count <= most_cells else None
    else:
        fresh = _remeshed(mesh, most_cells, _FOR_THE_OUTLINE * tol, modes)
    reason = f"The {mesh.cell_count:,} cells are more than the outline needs"
    return None if fresh is None else _with_reason(fresh, reason)


def plain_cells(mesh: Mesh) -> Mesh:
    """Return a plate's mesh without its refinement, if it can be made anew. Collective."""
    return (_remeshed(mesh) if mesh.dimension == 2 else None) or mesh


def finer_grid(mesh: Mesh, stride: float) -> Mesh | None:
    """Return a grid with at least `stride` times as many boxes along each axis. Collective."""
    if not isinstance(mesh, OctreeMesh):
        return None
    for longer in stride * 1.05 ** np.arange(10):
        grid = regridded(mesh, inf, 1 / longer)  # boxes come in whole numbers
        if grid is None or grid.cell_count >= mesh.cell_count * stride**3:
            return grid
    return None


def _with_reason(fresh: Mesh, reason: str) -> Mesh:
    note = (
        f"{reason}, so new ones were made for the same shape. "
        "To keep them, pass --refine none, or --steps without --tol."
    )
    return replace(fresh, labels=replace(fresh.labels, notes=(*fresh.notes, note)))


def _stretch(mesh: Mesh) -> tuple[float, float]:
    """Return the integral of the aspect ratio's excess over its limit, and the worst ratio."""
    measures, _, aspects = mesh.cell_shapes()
    aspects[mesh.in_gap] = 1  # cells in a narrow gap are meant to be thin
    excess = measures @ np.maximum(aspects - STRETCHED[mesh.dimension] * (1 + 1e-6), 0)
    return float(mesh.comm.sum(excess)), float(mesh.comm.max(aspects.max(initial=1)))
