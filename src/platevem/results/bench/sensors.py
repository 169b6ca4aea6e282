"""The modes at sensors. All is collective."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platevem.arrays import Array
from platevem.element.arcs import as_vectors
from platevem.errors import InputError, located
from platevem.formats.sensors import SensorTable
from platevem.geometry.wording import at
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.model.places import in_plane
from platevem.response.probes import SLACK
from platevem.results.outcome import Outcome
from platevem.space.field import ModeField

# Directions that no grid has, and then the point itself.
_AROUND = as_vectors(np.r_[np.exp(2j * np.pi * (np.arange(12) + 0.37) / 12), 0])
_NEARBY = 1e-4  # of a cell's size


class Sensors(NamedTuple):
    names: tuple[str, ...]
    points: Array  # (n, 2 or 3), in the coordinates of the plate's file
    places: Array  # (n, 2), in the plate's plane


def placed(field: ModeField, names: Sequence[str], points: Array, titles: Sequence[str]) -> Sensors:
    """A sensor that is off the plate is refused, by its title."""
    mesh, places = as_polygons(field.mesh), np.empty((len(points), 2))
    if points.shape[1] == 2 and mesh.placement.is_given:
        if axis_across(mesh) not in (3, -3):
            raise InputError("the plate is tilted in space, so a sensor needs x, y and z")
        points = np.column_stack([points, np.full(len(points), mesh.placement.origin[2])])
    for index, title in enumerate(titles):
        with located(title):
            places[index] = in_plane(mesh, [points[index]])[0]
    if not (is_on := are_on_plate(field, places)).all():
        index, (low, high) = is_on.argmin(), mesh.bounds_in_file()
        raise InputError(
            f"{titles[index]}: {at(points[index])} is off the plate, or in a hole. "
            f"The plate's vertices lie between {at(low)} and {at(high)}"
        )
    return Sensors(tuple(names), points, places)


def sensor_table(outcome: Outcome, sensors: Sensors) -> SensorTable:
    moves = moves_at(outcome, np.arange(len(outcome.eigenvalues)), sensors.places)
    shapes = moves @ frame_of(outcome.mesh) if outcome.plate.stretching else moves[..., 2]
    unit = outcome.plate.length_unit
    return SensorTable(sensors.points, shapes, outcome.frequencies, unit, sensors.names)


def moves_at(outcome: Outcome, modes: Array, places: Array) -> Array:
    """As `motions_at`, at unit mass with a material."""
    moves, masses = motions_at(outcome.field.only(modes), places), outcome.modal_masses
    if outcome.plate.material is None:
        return moves
    if np.isnan(masses).any():  # as in a checkpoint from when all plates were uniform
        masses = np.full(len(masses), outcome.plate.mass / outcome.plate.area)
    return moves / np.sqrt(masses[modes])[:, None, None]


def motions_at(field: ModeField, places: Array) -> Array:
    """(modes, places, 3): the two shifts and the deflection."""
    cells = _cells_at(field, places)
    # A response has a mesh of its own, whose arcs may pass a probe that this one's miss.
    for slack in SLACK * np.array([10, 100, 1000]):
        if (is_lost := field.mesh.comm.max(cells) < 0).any():
            cells[is_lost] = _cells_at(field, places[is_lost], slack)
    own = np.dstack([field.shifts(cells, places), field.derivatives(cells, places, 0)])
    return field.on_all_ranks(cells, own)


def are_on_plate(field: ModeField, places: Array) -> Array:
    return field.mesh.comm.max(_cells_at(field, places)) >= 0


def frame_of(mesh: Mesh) -> Array:
    """(3, 3): as rows, the directions in the file of the two shifts and of the deflection."""
    axes = mesh.placement.axes
    return np.vstack([axes, np.cross(*axes)])


def axis_across(mesh: Mesh) -> int:
    """±1, ±2 or ±3 if the deflection counts along the file's ±x, ±y or ±z, and else 0."""
    normal = frame_of(mesh)[2]
    axis = int(np.abs(normal).argmax())
    return int(np.sign(normal[axis])) * (axis + 1) if abs(normal[axis]) > 1 - 1e-9 else 0


def _cells_at(field: ModeField, places: Array, slack: float = SLACK) -> Array:
    """Each place's cell on one rank, and else -1. It may miss the rim by `slack` of the extent.

    The cell is that of a point close by, so that on an edge it does not depend on the ranks.
    """
    mesh = as_polygons(field.mesh)
    sizes = mesh.comm.min(np.append(mesh.sizes, np.inf)[field.cells_at(places)])
    reaches = np.where(np.isfinite(sizes), _NEARBY * sizes, slack * mesh.extent)
    around = places[:, None] + reaches[:, None, None] * _AROUND
    cells = field.cells_at(around.reshape(-1, 2)).reshape(len(places), -1)
    return cells[np.arange(len(places)), (mesh.comm.max(cells) >= 0).argmax(axis=1)]
