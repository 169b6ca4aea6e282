"""Ties a plate's bodies to their feet and footprints, and finds their matrices. In SI."""

from collections.abc import Sequence

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_complex, as_vectors
from platevem.errors import InputError, located
from platevem.grouping import sums_by_label
from platevem.limits import MAX_LOOSE_FEET, require_at_most
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import PolygonMesh, as_polygons
from platevem.mesh.topology import CONDITIONS
from platevem.model.bodies import Body, Column
from platevem.model.features import Point
from platevem.model.material import Material
from platevem.model.medium import table
from platevem.model.parts import Part
from platevem.model.places import in_plane

# From a body's u, ∂u/∂x, ∂u/∂y, two shifts and yaw, to its rotations about x, y and z.
_TO_ROTATIONS = np.array([[0, 0, 1, 0, 0, 0], [0, -1, 0, 0, 0, 0], [0, 0, 0, 0, 0, 1]])
IN_LINE = 1e-4  # the width of a set of feet over its length


def mounted(
    mesh: Mesh,
    parts: Sequence[Part],
    zones: Array,
    points: Array,
    material: Material | None,
    metres: float,
) -> Array:
    """Return the table of bodies, and enter them in those of zones and points. Collective."""
    for rows in (zones, points):
        rows["ground"] = rows["hold"]
    parts = [part for part in parts if part.body]
    bodies = table("bodies", len(parts))
    if not parts:
        return bodies
    for number, part in enumerate(parts, start=1):
        has_feet, tags = isinstance(part.feature, Point), list(part.tags)
        rows = points if has_feet else zones
        if other := rows["body"][tags].max():
            raise _touching(parts[other - 1], part)
        rows["body"][tags] = number
        if not _is_loose(part):
            rows["hold"][tags] |= CONDITIONS["supported" if has_feet else "clamped"]
    mesh = as_polygons(mesh)
    of_cells, of_feet = zones["body"][mesh.zones], points["body"][mesh.corners["mark"]]
    _require_apart(mesh, parts, of_cells, of_feet)
    bodies["centre"] = _middles(mesh, parts, of_cells, of_feet)
    for row, part in zip(bodies, parts, strict=True):
        if isinstance(body := part.body, Column):
            row["centre"] = body.at[0]
            with located(part.title):
                body = body.as_body(material, metres)
        assert body
        row["spring"], row["mass"] = _matrices(body, row["centre"], metres)
    return bodies


def loose_bodies(mesh: Mesh, parts: Sequence[Part]) -> dict[int, Array]:
    """By their rows in the table: (feet, 3), the places and weights. One row may stand for all."""
    found = {}
    for row, part in enumerate(part for part in parts if part.body):
        if isinstance(body := part.body, Body) and body.weights:
            with located(part.title):
                require_at_most(int(part.measure), MAX_LOOSE_FEET, "feet with weights")
            weights = np.array(body.weights)
            places = in_plane(as_polygons(mesh), body.feet or ()) if len(weights) > 1 else [(0, 0)]
            found[row] = np.column_stack([places, weights])
    return found


def _is_loose(part: Part) -> bool:
    return isinstance(part.body, Body) and bool(part.body.weights)


def _matrices(body: Body, centre: Array, metres: float) -> tuple[Array, Array]:
    """The springs and the mass, on the unknowns at the centre."""
    x, y, height = metres * (np.array(body.centre_of_mass or (*centre, 0)) - (*centre, 0))
    moves = np.array([[1, x, y, 0, 0, 0], [0, -height, 0, 1, 0, -y], [0, 0, -height, 0, 1, x]])
    springs = _TO_ROTATIONS[:2].T @ np.array(body.rotational_spring) @ _TO_ROTATIONS[:2]
    springs[0, 0] = body.spring
    inertia = _TO_ROTATIONS.T @ np.array(body.inertia) @ _TO_ROTATIONS
    return springs, body.mass * moves.T @ moves + inertia


def _middles(mesh: PolygonMesh, parts: list[Part], of_cells: Array, of_feet: Array) -> Array:
    """(bodies, 2): the centroid of each one's footprint or feet, which must not be in one line."""
    vertices, count = mesh.topology.vertices, 1 + len(parts)
    at_vertices = np.zeros(len(vertices), dtype=int)
    at_vertices[mesh.vertex_of_corner] = of_feet * vertices.owned[mesh.vertex_of_corner]
    feet = as_complex(mesh.topology.points)
    places = np.r_[
        as_complex(mesh.corners["point"][mesh.offsets[:-1]]) + mesh.rings.centroids, feet
    ]
    weights = np.r_[mesh.rings.areas, np.ones(len(feet))]
    terms = np.column_stack([weights, as_vectors(weights * places)])
    sums = mesh.comm.sum(sums_by_label(np.r_[of_cells, at_vertices], count, terms))
    middles = sums[:, 1:] / np.maximum(sums[:, :1], 1e-300)

    rays = feet - as_complex(middles)[at_vertices]
    terms = np.column_stack([np.abs(rays) ** 2, as_vectors(rays**2)])
    spreads = mesh.comm.sum(sums_by_label(at_vertices, count, terms))[1:]
    for part, (total, *difference) in zip(parts, spreads, strict=True):
        is_pinned = isinstance(part.feature, Point) and not _is_loose(part)
        if is_pinned and np.hypot(*difference) >= (1 - IN_LINE**2) * total:
            raise InputError(
                f"{part.title}: its feet lie in one line, so it would tip over. It needs three "
                "that do not, or a footprint"
            )
    return middles[1:]


def _require_apart(mesh: PolygonMesh, parts: list[Part], of_cells: Array, of_feet: Array) -> None:
    """No vertex may follow two bodies, and no body two pieces of the plate."""
    numbers = np.r_[of_cells[mesh.cell_of_corner], of_feet]
    corners = np.flatnonzero(numbers) % max(len(mesh.corners), 1)
    numbers, none = numbers[numbers > 0], -len(parts) - 1
    extremes = np.full((len(mesh.topology.vertices), 2), none)
    np.maximum.at(extremes, mesh.vertex_of_corner[corners], np.column_stack([-numbers, numbers]))
    extremes = mesh.topology.vertices.combine(extremes, np.maximum) * [-1, 1]
    if pairs := np.vstack(mesh.comm.allgather(extremes[extremes[:, 0] < extremes[:, 1]])).tolist():
        raise _touching(*(parts[number - 1] for number in min(pairs)))
    pieces = mesh.cells["piece"][mesh.cell_of_corner[corners]].astype(int)
    spans = np.full((len(parts), 2), -(2**31))
    np.maximum.at(spans, numbers - 1, np.column_stack([-pieces, pieces]))
    for index in np.flatnonzero(mesh.comm.max(spans).sum(axis=1) > 0)[:1]:
        raise InputError(f"{parts[index].title} stands on separate pieces, and can take only one")


def _touching(first: Part, second: Part) -> InputError:
    both = f"{first.title} and {second.title}"
    both = f"two places of {first.title}" if first.title == second.title else both
    return InputError(f"{both} touch, so they move together: give them as one body")
