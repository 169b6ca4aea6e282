"""The six motions of a rigid body in the plate's axes: three shifts, two tilts and the yaw."""

import numpy as np

from platevem.arrays import Array
from platevem.formats.deck import Card, Component
from platevem.model.decks.surface import Surface
from platevem.model.decks.units import Units

BENDING, IN_PLANE = [2, 3, 4], [0, 1, 5]
_ROUNDED = 1e-4  # of the largest inertia: products of few digits may leave one this far below 0


def node_motions(arms: Array, is_rotation: bool) -> Array:
    """(arms, 3, 6): the translations, or the rotations, at the end of each arm."""
    if is_rotation:
        return np.broadcast_to(np.eye(3, 6, 3), (len(arms), 3, 6))
    turns = np.cross(np.eye(3), arms[:, None]).swapaxes(1, 2)
    return np.concatenate([np.broadcast_to(np.eye(3), turns.shape), turns], axis=2)


def matrix_of(surface: Surface, parts: list[Component], origin: Array) -> Array:
    """(6, 6): that of some springs or masses on one body, about a point in the plate's axes."""
    matrix = np.zeros((6, 6))
    for part in parts:
        arms = surface.places(part.nodes) - origin
        arms += 0 if part.arms is None else part.arms @ surface.basis.T
        directions = part.directions @ surface.basis.T
        rows = np.einsum("ni,nij->nj", directions, node_motions(arms, part.is_rotation))
        matrix += part.amount * rows.T @ rows
    return matrix


def mass_arguments(card: Card, matrix: Array, origin: Array, units: Units) -> dict[str, object]:
    """Those of a `Body` with this matrix. A mass that only acts across the plate has no height."""
    mass, centre = matrix[2, 2], np.zeros(3)
    if mass > 0:
        centre[:2] = -matrix[2, 4] / mass, matrix[2, 3] / mass
    is_whole = np.allclose(matrix[:3, :3], mass * np.eye(3), 0, 1e-9 * abs(mass))
    centre[2] = matrix[0, 4] / mass if is_whole and mass > 0 else 0
    turns = node_motions(centre[None], False)[0, :, 3:]
    inertia = matrix[3:, 3:] - mass * turns.T @ turns
    if not is_whole:
        inertia[2] = inertia[:, 2] = 0
    moments, axes = np.linalg.eigh(inertia)
    if mass < 0 or moments[0] < -_ROUNDED * np.abs(matrix[3:, 3:]).max():
        raise card.fault("carries a negative mass or moment of inertia")
    moments[moments < 1e-12 * np.abs(matrix[3:, 3:]).max()] = 0
    inertia = units.kilograms * units.metres**2 * (axes * moments) @ axes.T
    return {
        "mass": float(units.kilograms * mass),
        "centre_of_mass": (origin + centre).tolist(),
        "inertia": inertia.tolist(),
    }


def split(parts: list[Component], labels: Array) -> dict[int, list[Component]]:
    """The parts by the label of their nodes. `labels` has one for each node."""
    found: dict[int, list[Component]] = {}
    for part in parts:
        own = labels[part.nodes]
        for label in np.unique(own).tolist():
            found.setdefault(label, []).append(part.at(own == label))
    return found
