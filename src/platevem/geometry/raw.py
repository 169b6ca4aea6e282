"""A mesh, an outline or a part as a file gives it, before any check or repair."""

from dataclasses import dataclass, field
from typing import Protocol

from platevem.arrays import Array


@dataclass
class RawMesh:
    """Polygons, or polyhedra by their faces, in any orientation. Indices start at 0."""

    points: Array  # (nodes, 2 or 3), perhaps unused or duplicated
    offsets: Array  # (polygons + 1,) into `vertices`: the cells in 2D, each cell's faces in 3D
    vertices: Array  # corner nodes only
    cell_offsets: Array | None = None  # 3D only: (cells + 1,) into the polygons
    # Second-order cells: beside each entry of `vertices`, the node on the edge that leaves it,
    # or -1.
    midnodes: Array | None = None
    # Named edges or faces, as blocks (facets, corner nodes of each).
    facet_groups: dict[str, list[Array]] = field(default_factory=dict)
    # Named nodes: they also name the facets, and in 2D the cells, whose corners are among them.
    node_groups: dict[str, Array] = field(default_factory=dict)
    # 2D only: named nodes that stand for nothing but themselves, and named cells.
    point_groups: dict[str, Array] = field(default_factory=dict)
    cell_groups: dict[str, Array] = field(default_factory=dict)
    # The file's own numbers, for messages. None means 1, 2, 3, ...
    node_numbers: Array | None = None
    cell_numbers: Array | None = None
    # The format repeats nodes for every cell, as STL does, so merging them is no repair.
    unconnected: bool = False
    length_unit: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    thickness: float | None = None  # of the solid part that this is the flat shape of

    @property
    def group_names(self) -> list[str]:
        """The names of the groups of facets, of nodes and of points, each once."""
        return list({**self.facet_groups, **self.node_groups, **self.point_groups})


@dataclass(frozen=True)
class Segment:
    """A line or a circular arc of an outline."""

    start: tuple[float, float]
    end: tuple[float, float]
    bend: float = 0.0  # the angle turned from start to end, positive to the left; below 2π
    names: tuple[str, ...] = ()
    # How far it may lie from the spline or ellipse that it stands for.
    deviation: float = field(default=0.0, kw_only=True)


@dataclass
class Outline:
    """Segments in any order and direction. They join into loops; nested loops are holes."""

    segments: list[Segment]
    length_unit: str | None = None
    notes: list[str] = field(default_factory=list)
    points: dict[str, list[tuple[float, float]]] = field(default_factory=dict)  # of each layer
    warnings: list[str] = field(default_factory=list)
    # Of the solid part that this is the flat shape of. The second is as `Labels.placement`.
    thickness: float | None = None
    placement: tuple[tuple[float, ...], ...] | None = None


class RawBody(Protocol):
    """A solid or a sheet whose surfaces are known exactly.

    A plane is as `Labels.placement`, and its origin is its point nearest to that of the file.
    """

    size: float  # its volume; for a sheet, its area
    box: Array  # (3,) the sides of the box around it
    tolerance: float  # within which its faces meet
    deflection: float  # how far its triangles may lie from its surface

    def triangles(self) -> RawMesh:
        """Their `cell_numbers` are those of the faces that they lie on."""

    def section(self, plane: Array, faces: Array) -> list[Segment]:
        """The curves in which the plane meets these faces, in the plane's coordinates."""

    def rim(self, plane: Array) -> list[Segment]:
        """The same for the free edges of a sheet in that plane."""


@dataclass
class RawPart:
    """What a CAD file holds."""

    bodies: list[RawBody]
    length_unit: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
