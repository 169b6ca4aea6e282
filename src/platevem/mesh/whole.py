"""A checked mesh on one rank, between reading and distribution."""

from dataclasses import dataclass, field

from platevem.arrays import Array

INTERIOR = -1  # the tag of an edge or face between two cells

Groups = dict[str, tuple[int, ...]]


@dataclass(frozen=True)
class Overlay:
    """What no cells follow: a layer that is no outline, or what a group lists beside the mesh."""

    points: tuple[tuple[float, float], ...] = ()  # its points, and the centres of its circles
    # Its lines and arcs, each as x and y of the start, x and y of the end, and the bend.
    segments: tuple[tuple[float, float, float, float, float], ...] = ()
    off_plane: str = ""  # the first of a group's nodes that is not even in the mesh's plane


@dataclass(frozen=True)
class Labels:
    """What a mesh knows besides its cells. Small, and the same on every rank."""

    # Each name with the boundary tags it covers. A tag stands for one combination of groups.
    groups: Groups = field(default_factory=dict)
    # Sentences for the user: what was repaired, taken as a curve, or left unused.
    notes: tuple[str, ...] = ()
    # The unit that the file declares, a key of `platevem.units.METRES`.
    length_unit: str | None = None
    # For a flat mesh given in space, rows (origin, first axis, second axis), with orthonormal
    # axes: the point (a, b) lies at origin + a * first + b * second. None for the plane z = 0.
    placement: tuple[tuple[float, ...], ...] | None = None
    is_from_outline: bool = False  # then nobody has chosen its cells
    # In 2D, groups anywhere on the plate: each name with the `mark` of its vertices, the `line` of
    # its edges or the `zone` of its cells. Each is a tag as above, and 0 is in no group.
    point_groups: Groups = field(default_factory=dict)
    line_groups: Groups = field(default_factory=dict)
    region_groups: Groups = field(default_factory=dict)
    overlays: dict[str, Overlay] = field(default_factory=dict)
    # A plate's mesh has tags for its parts instead. These groups then lack what they had inside.
    lost_groups: tuple[str, ...] = ()
    # Reasons to doubt that this is the plate that was meant. Every result repeats them.
    warnings: tuple[str, ...] = ()
    lacks_unit: bool = False  # of a drawing or a part, where metres are a poor default
    is_converted: bool = False  # whether it was made of lengths with units, so its unit must stay
    thickness: float | None = None  # of the solid part that the plate was taken from

    @property
    def inner_names(self) -> list[str]:
        """Of the groups that have more than boundary facets."""
        kinds = self.point_groups, self.line_groups, self.region_groups, self.overlays
        return list(dict.fromkeys(name for names in (*kinds, self.lost_groups) for name in names))


@dataclass(frozen=True)
class WholePolygons:
    """Simple, counter-clockwise polygons that meet edge to edge.

    A hanging node is a vertex of both cells. Entry i of the per-corner arrays describes a
    corner of a cell and the edge that leaves it. A boundary edge may be a circular arc: its
    bend is the angle through which the tangent turns along it, positive to the left, so that
    the edge bulges out of the cell. Boundary edges whose tangents meet within `SMOOTH_ANGLE`
    are one smooth curve to the solver; anything more is a corner.
    """

    points: Array  # (vertices, 2), all in use
    offsets: Array  # (cells + 1,) into the corners
    vertices: Array  # (corners,)
    bends: Array  # (corners,) 0 where straight; up to about π/4 in size
    tags: Array  # (corners,) INTERIOR, or a boundary tag >= 0
    pieces: Array  # (cells,) the connected piece, numbered from 0
    labels: Labels
    marks: Array | None = None  # (vertices,); this and the next two are tags, or None for all 0
    lines: Array | None = None  # (corners,) the same in both cells of an edge
    zones: Array | None = None  # (cells,)


@dataclass(frozen=True)
class WholePolyhedra:
    """Polyhedra with planar faces that meet face to face.

    A half-face is a face as one cell has it, counter-clockwise from outside that cell. Boundary
    faces whose normals agree within `SMOOTH_ANGLE` are one plane to the solver.
    """

    points: Array  # (vertices, 3), all in use
    offsets: Array  # (cells + 1,) into the half-faces
    half_face_offsets: Array  # (half-faces + 1,) into `vertices`
    vertices: Array  # (corners of half-faces,)
    faces: Array  # (half-faces,) the same number for the two half-faces of a face
    tags: Array  # (half-faces,) INTERIOR, or a boundary tag >= 0
    pieces: Array  # (cells,) the connected piece, numbered from 0
    labels: Labels


WholeMesh = WholePolygons | WholePolyhedra
