"""Replaces a mesh of stretched cells, on which the method is slow and its estimate cautious."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from platevem.mesh.base import Mesh
from platevem.mesh.quality import cell_shapes
from platevem.mesh.regridding import regridded

# The aspect ratio beyond which a cell is stretched, by dimension. The mesher's triangles reach 4.
STRETCHED = {2: 4.0, 3: 1.7}


def _remeshed(mesh: Any, most_cells: int) -> Mesh | None:
    from platevem.model.remeshing import remeshed  # the mesher is slow to import

    return remeshed(mesh)


_WAYS: dict[str, Callable[[Any, int], Mesh | None]] = {"polygons": _remeshed, "octree": regridded}


def reshaped(mesh: Mesh, most_boxes: int) -> Mesh | None:
    """The same plate in better cells; None if it needs none, or there are none. Collective."""
    excess, worst = _stretch(mesh)
    fresh = _WAYS[mesh.kind](mesh, most_boxes) if excess and mesh.kind in _WAYS else None
    # A sharp corner needs thin cells in any mesh.
    if fresh is None or _stretch(fresh)[0] > excess / 2:
        return None
    note = (
        f"The cells are stretched up to {worst:.3g}:1, so new ones were made for the same shape. "
        "To keep them, pass --refine none, or --steps without --tol."
    )
    return replace(fresh, labels=replace(fresh.labels, notes=(*fresh.notes, note)))


def _stretch(mesh: Mesh) -> tuple[float, float]:
    """The integral of the aspect ratio's excess over the limit, and the worst ratio."""
    measures, _, aspects = cell_shapes(mesh)
    excess = measures @ np.maximum(aspects - STRETCHED[mesh.dimension] * (1 + 1e-6), 0)
    return float(mesh.comm.sum(excess)), float(mesh.comm.max(aspects.max(initial=1)))
