"""What the solver needs to know of one rank's cells, the same in 2D and 3D.

A facet is an edge in 2D and a face in 3D. Indices are local to the rank.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from platevem.arrays import Array
from platevem.element.local import diameters_of
from platevem.element.polygon import PolygonShapes
from platevem.element.polyhedron import PolyhedronShapes
from platevem.parallel.sharing import Sharing

# A boundary facet's `hold` is its boundary condition, as one bit for each thing that is held at 0.
DEFLECTION, SLOPE = 1, 2
CONDITIONS = {"clamped": DEFLECTION | SLOPE, "supported": DEFLECTION, "guided": SLOPE, "free": 0}
# The same for the shifts in the plane. Each has the bit that holds that component of ∇u.
ALONG, NORMAL = DEFLECTION, SLOPE
IN_PLANE = {"held": NORMAL | ALONG, "normal": NORMAL, "along": ALONG, "free": 0}
# Boundary directions closer than this, in radians, are the same.
SMOOTH_ANGLE = 1e-6
_SHAPES_AT_ONCE = 4096


@dataclass(frozen=True)
class Batch:
    """Cells with equal numbers of vertices and facets: each is origin + scale * its shape."""

    cells: Array  # (cells,)
    vertices: Array  # (cells, vertices)
    facets: Array  # (cells, facets)
    reversed: Array  # (cells, facets): the cell's outward normal is not the facet's own
    origins: Array  # (cells, d)
    scales: Array  # (cells,)
    shape_of: Array  # (cells,) into `shapes`
    shapes: PolygonShapes | PolyhedronShapes  # of about unit size

    @cached_property
    def shape_sizes(self) -> Array:
        """(3, shapes): the measure, the diameter and the aspect ratio of each."""
        sizes = []
        for start in range(0, self.shape_of.max() + 1, _SHAPES_AT_ONCE):
            shapes = self.shapes[start : start + _SHAPES_AT_ONCE]
            basis = shapes.basis(2)
            sizes.append([basis.measures, diameters_of(shapes.vertices), basis.aspect_ratios()])
        return np.hstack(sizes)


@dataclass(frozen=True)
class Boundary:
    """The boundary facets, with their vertices as ragged rows."""

    records: Array  # (facets,) where the mesh keeps each one's tag and hold
    cells: Array  # (facets,)
    facets: Array  # (facets,)
    measures: Array  # (facets,)
    offsets: Array  # (facets + 1,)
    vertices: Array  # (entries,)
    normals: Array  # (entries, d): the facet's outward normal at that vertex


@dataclass(frozen=True)
class Corners:
    """Boundary vertices of this rank at which the direction or the condition changes.

    In 3D a vertex is listed once for each such edge that ends in it.
    """

    vertices: Array  # (corners,)
    angles: Array  # (corners,) inside the plate
    holds: Array  # (corners, 2) of the edges that leave and arrive


@dataclass(frozen=True)
class SolidEdges:
    """The edges of a solid. Each runs from its lower vertex to its higher."""

    sharing: Sharing
    ends: Array  # (edges, 2)
    of_batches: list[Array]  # (cells, edges) for each
    reversed: list[Array]  # the same: the cell's shape has the edge the other way round
    of_boundary: Array  # (entries of `Boundary`,): the edge that leaves that vertex


@dataclass(frozen=True)
class Topology:
    points: Array  # (vertices, d)
    vertices: Sharing
    facets: Sharing
    batches: list[Batch]
    boundary: Boundary
