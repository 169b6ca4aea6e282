"""The quantities of an answer anywhere on the plate. They have no error estimate."""

from collections.abc import Collection
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.mesh.polygons import as_polygons
from platevem.response.analyses import Harmonic
from platevem.response.answer import Answer
from platevem.response.model import CURVATURE, DEFLECTION
from platevem.response.quantities import Quantity, of_section
from platevem.response.singular import lie_at

_NUMBERS_AT_ONCE = 2**20
_SCOUTS = 400  # about so many points tell at which instants a history has its peaks
_MOST_FREQUENCIES = 8  # that get maps


class Maps:
    """If harmonic, at the frequencies with the indices `columns`. Making it is collective."""

    def __init__(self, answer: Answer, columns: Array | None = None) -> None:
        self._answer, self._model, self._statistic = answer, answer.model, answer.motion.statistic
        self._weights = answer.model.weights(answer.analysis.pattern)
        if self._statistic.takes_peak:
            self._coordinates = self._at_peaks()
        else:
            (piece,) = answer.motion.pieces()
            chosen = slice(None) if columns is None else columns
            self._coordinates = [samples.coordinates[:, chosen] for samples in piece[:2]]

    @cached_property
    def quantities(self) -> list[dict[str, Quantity]]:
        """By zone."""
        return [of_section(each, self._answer.moves) for each in self._model.plate.makeup.sections]

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(key for own in self.quantities for key in own))

    def in_cells(self, cells: Array, points: Array, keys: Collection[str]) -> dict[str, Array]:
        """By key: (points, numbers, m), NaN for a ply that a cell lacks, and inf where that is."""
        count = self._statistic.length(self._coordinates[0][None, :1]).shape[-1]
        count = 1 if self._statistic.takes_peak else count
        widths = {k: max(len(own[k].matrices) for own in self.quantities if k in own) for k in keys}
        found = {key: np.full((len(cells), width, count), np.nan) for key, width in widths.items()}
        size = max(max(each.shape) for each in self._coordinates) * 3 * max(widths.values())
        at_once, zones = max(_NUMBERS_AT_ONCE // size, 1), self._model.plate.mesh.zones[cells]
        is_infinite = lie_at(points, self._answer.singular_points, self._model.extent)
        for zone in np.unique(zones):
            chosen, own = np.flatnonzero(zones == zone), self.quantities[zone]
            chosen = chosen[np.argsort(cells[chosen], kind="stable")]
            for rows in np.split(chosen, range(at_once, len(chosen), at_once)):
                kinds = {own[key].kind for key in keys if key in own}
                channels = {kind: self._channels(kind, cells[rows], points[rows]) for kind in kinds}
                for key in (key for key in keys if key in own):
                    values = self._measured(own[key], channels[own[key].kind])
                    values[is_infinite[rows] & (own[key].kind == CURVATURE)] = np.inf
                    found[key][rows, : values.shape[1]] = values
        return found

    def _measured(self, quantity: Quantity, channels: Array) -> Array:
        samples = (
            channels.reshape(-1, channels.shape[2]) @ self._coordinates[quantity.is_acceleration]
        )
        values = quantity.measured(samples.reshape(*channels.shape[:2], -1), self._statistic)
        return values.max(axis=2, keepdims=True) if self._statistic.takes_peak else values

    def _channels(self, kind: int, cells: Array, points: Array) -> Array:
        """(points, components, coordinates)"""
        field, makeup = self._model.field, self._model.plate.makeup
        if kind == CURVATURE:
            values = field.deformations(cells, points, makeup.reaches) / makeup.metres**2
        else:
            values = field.derivatives(cells, points, 0)
        values = np.tensordot(values, self._weights, (0, 0))
        channels = np.zeros((len(cells), max(values.shape[1], 3), self._weights.shape[1]))
        channels[:, : values.shape[1]] = values
        return channels

    def _at_peaks(self) -> list[Array]:
        """The coordinates at the instants at which points all over the plate have their peaks."""
        mesh, field = as_polygons(self._model.plate.mesh), self._model.field
        first, total = mesh.comm.sum_below(len(mesh.corners)), mesh.comm.sum(len(mesh.corners))
        corners = np.flatnonzero((first + np.arange(len(mesh.corners))) % -(-total // _SCOUTS) == 0)
        cells = mesh.cell_of_corner[corners]
        points = (field.centroids[cells] + mesh.corners["point"][corners]) / 2
        deflections, curvatures = (
            np.concatenate(mesh.comm.allgather(self._channels(kind, cells, points)))
            for kind in (DEFLECTION, CURVATURE)
        )
        # Each component of the curvature has its own instant.
        scouts = (
            np.r_[deflections[:, 0], curvatures.reshape(-1, curvatures.shape[2])],
            deflections[:, 0],
        )
        highest, best = [np.full(len(each), -1.0) for each in scouts], [0 * each for each in scouts]
        for piece in self._answer.motion.pieces():
            for samples, own, peaks, states in zip(piece[:2], scouts, highest, best, strict=True):
                sizes = np.abs(own @ samples.coordinates)
                is_higher = sizes.max(axis=1) > peaks
                states[is_higher] = samples.coordinates.T[sizes.argmax(axis=1)[is_higher]]
                np.maximum(peaks, sizes.max(axis=1), out=peaks)
        return [np.unique(states, axis=0).T for states in best]


def at_points(answer: Answer, given: ArrayLike, key: str) -> Array:
    """(points, any frequencies, the quantity's shape), on all ranks. Collective."""
    field, maps = answer.model.field, Maps(answer)
    if key not in maps.keys:
        raise InputError(f"quantity must be one of {', '.join(maps.keys)}, not {key!r}")
    points = field.in_mesh_coordinates(given)
    cells, comm = field.cells_at(points), field.mesh.comm
    own = maps.in_cells(cells[cells >= 0], points[cells >= 0], [key])[key].swapaxes(1, 2)
    values = np.zeros((len(points), *own.shape[1:]))
    values[cells >= 0] = own
    values = comm.sum(values)
    values[comm.max(cells) < 0] = np.nan
    shape = max(each[key].shape for each in maps.quantities if key in each)
    values = values.reshape(*values.shape[:2], *shape)
    return values if isinstance(answer.analysis, Harmonic) else values[:, 0]


def shown_frequencies(answer: Answer) -> Array | None:
    """The indices of a harmonic analysis's frequencies that get maps, the strongest first."""
    if not isinstance(answer.analysis, Harmonic):
        return None
    ((samples, *_),), model = answer.motion.pieces(), answer.model
    sizes = np.linalg.norm(
        model.typical[1] @ model.weights(answer.analysis.pattern) @ samples.coordinates, axis=0
    )
    chosen = np.arange(len(sizes))
    if len(sizes) > _MOST_FREQUENCIES:
        beside = np.pad(sizes, 1)
        chosen = np.flatnonzero((sizes >= beside[:-2]) & (sizes > beside[2:]))
    return chosen[np.argsort(-sizes[chosen], kind="stable")][:_MOST_FREQUENCIES]
