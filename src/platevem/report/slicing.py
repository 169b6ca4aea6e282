"""The cells of a plane mesh, or of a slice through a solid one, as straight segments."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array, ranges
from platevem.element.arcs import arc_offsets, as_vectors
from platevem.element.polyhedron import PolyhedronShapes
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.topology import Batch
from platevem.mesh.whole import INTERIOR

INSIDE = -1  # in place of a boundary condition's code, for a segment not on the boundary
ARC_STEP = np.radians(2)


@dataclass(frozen=True)
class Section:
    """This rank's cells in a plane. The sides of each cell form closed loops, in no order."""

    segments: Array  # (sides, 2, d)
    cells: Array  # (sides,)
    holds: Array  # (sides,) the code of the boundary condition, or INSIDE
    axes: list[int]  # the two coordinates that vary in the plane
    anchor: Array  # (d,) a point of the plane
    corners: Array | None = None  # (sides,) of a plane mesh: the record of each one's edge

    @property
    def flat(self) -> Array:
        """(sides, 2, 2) in the plane."""
        return self.segments[..., self.axes]

    def lift(self, flat_points: Array) -> Array:
        """From coordinates (n, 2) in the plane to points (n, d) of the mesh's space."""
        points = np.tile(self.anchor, (len(flat_points), 1))
        points[:, self.axes] = flat_points
        return points


def plane_section(mesh: PolygonMesh) -> Section:
    """The whole plate, with each arc as many short chords."""
    corners, rings = mesh.corners, mesh.rings
    counts = 1 + (np.abs(corners["bend"]) / ARC_STEP).astype(int)
    edges = np.repeat(np.arange(len(corners)), counts)
    steps = ranges(np.zeros_like(counts), counts)
    starts = corners["point"][edges]
    inner = np.flatnonzero(steps)
    arcs = edges[inner]
    places = 2 * steps[inner] / counts[arcs] - 1
    starts[inner] += as_vectors(arc_offsets(rings.chords[arcs], corners["bend"][arcs], places))
    ends = corners["point"][rings.following[edges]]
    ends[inner - 1] = starts[inner]
    holds = np.where(corners["tag"] == INTERIOR, INSIDE, corners["hold"])
    segments = np.stack([starts, ends], axis=1)
    return Section(segments, rings.cell[edges], holds[edges], [0, 1], np.zeros(2), edges)


def solid_section(mesh: Mesh, axis: int, anchor: Array) -> Section:
    """The slice through the point `anchor`, perpendicular to a coordinate axis."""
    topology = mesh.topology
    parts = [(np.zeros((0, 2, 3)), np.zeros(0, dtype=int), np.zeros(0, dtype=int))]
    parts += [_cut(batch, topology.points, axis, anchor[axis]) for batch in topology.batches]
    segments, cells, facets = map(np.concatenate, zip(*parts, strict=True))
    holds = np.full(len(topology.facets), INSIDE)
    holds[topology.boundary.facets] = mesh.boundary_values("hold")
    return Section(segments, cells, holds[facets], [a for a in range(3) if a != axis], anchor)


def _cut(batch: Batch, points: Array, axis: int, level: float) -> tuple[Array, Array, Array]:
    """The segments (n, 2, 3) in which a plane cuts faces, and the cell and the facet of each."""
    shapes = batch.shapes
    assert isinstance(shapes, PolyhedronShapes)
    below = points[:, axis] < level
    vertices_below = below[batch.vertices]
    rows = np.flatnonzero(vertices_below.any(axis=1) & ~vertices_below.all(axis=1))
    shape_of = batch.shape_of[rows]
    starts, ends = (
        batch.vertices[rows[:, None], v[shape_of]] for v in (shapes.starts, shapes.ends)
    )
    crossing = below[starts] != below[ends]
    starts, ends = starts[crossing], ends[crossing]
    rows, faces = rows[np.nonzero(crossing)[0]], shapes.faces[shape_of][crossing]
    # Always interpolate from the lower end, so that all faces at an edge get the same bits.
    low, high = (
        points[np.where(below[starts], *pair)] for pair in ((starts, ends), (ends, starts))
    )
    fractions = (level - low[:, axis]) / (high[:, axis] - low[:, axis])
    hits = low + fractions[:, None] * (high - low)
    # A face's intersections lie on one line. Sorted along it, each pair bounds a segment.
    order = np.lexsort((hits @ np.sqrt([1, 2, 3]), faces, rows))
    rows, faces = rows[order[::2]], faces[order[::2]]
    return hits[order].reshape(-1, 2, 3), batch.cells[rows], batch.facets[rows, faces]


def plane_bounds(mesh: Mesh, section: Section) -> Array:
    """The bounding box (2, 2) of the whole mesh in the section's plane, arcs too. Collective."""
    return mesh.box_around(np.vstack([section.flat[:, 0], mesh.bounds[:, section.axes]]))
