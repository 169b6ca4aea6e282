"""The numbers at the probes and supports of a model in one motion, with their errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from platevem.adapt.estimator import stand_in_error
from platevem.arrays import Array
from platevem.response.calibration import FLOORS, LEAST_ERROR, OF_STAND_INS, RINGING_MARGIN
from platevem.response.errors import Contents
from platevem.response.model import CURVATURE, DEFLECTION, FORCE, MOMENT, ModalModel
from platevem.response.motion import Gains, Motion, Piece
from platevem.response.quantities import OF_SUPPORTS, Quantity, of_section

_LEAST_BENDING = 1e-3  # of the typical deflection: a plate on soft springs may not bend at all
_ITEMS_AT_ONCE = 64


class Reading(NamedTuple):
    """One quantity at some sites or supports. Arrays are (items, numbers, m)."""

    key: str
    quantity: Quantity
    channels: Array  # (items,)
    values: Array
    # Their relative errors: by the mesh, and by the modes that are left out and the sampling.
    of_mesh: Array
    of_modes: Array
    scales: Array  # what those are relative to


@dataclass(frozen=True)
class Readings:
    listed: list[Reading]
    contents: Contents
    gains: list[Gains]  # of the deflection and of the acceleration


def wanted(
    model: ModalModel, moves: bool, lacks_stress: Array
) -> Iterator[tuple[str, Quantity, Array]]:
    """Each quantity with its key and channels. `lacks_stress` is said of each probe."""
    sites, sections = model.sites, model.plate.makeup.sections
    for zone in np.unique(sites["zone"]):
        for key, quantity in of_section(sections[zone], moves).items():
            is_given = ~lacks_stress[sites["probe"]] | (quantity.kind != CURVATURE)
            if len(chosen := np.flatnonzero((sites["zone"] == zone) & is_given)):
                yield key, quantity, model.channels(quantity.kind).start + chosen
    for key, quantity in OF_SUPPORTS.items():
        channels = np.arange(len(model.values))[model.channels(quantity.kind)]
        for start in range(0, len(channels), _ITEMS_AT_ONCE):
            yield key, quantity, channels[start : start + _ITEMS_AT_ONCE]


def read(
    model: ModalModel, pattern: str, motion: Motion, asked: list[tuple[str, Quantity, Array]]
) -> Readings:
    statistic, weights, contents = (
        motion.statistic,
        model.weights(pattern),
        Contents(model, pattern),
    )
    factors, typical = model.values @ weights, model.typical @ weights
    margin = RINGING_MARGIN if statistic.takes_peak else 1
    remainders = [margin * contents.remainders(power) for power in (0, motion.steepness)]

    def of_piece(piece: Piece) -> Iterator[Array]:
        """All that the largest value over the pieces is wanted of."""
        for root, samples in zip(typical[[0, 1, 0]], (piece[0], *piece[:2]), strict=True):
            yield statistic.length(root @ samples.coordinates)
        for _, quantity, channels in asked:
            samples = quantity.samples_in(piece)
            values = quantity.measured(factors[channels] @ samples.coordinates, statistic)
            errors = remainders[quantity.is_acceleration][channels, None] * samples.left_out
            if samples.missed is not None:
                errors += contents.between_samples(channels, samples.missed)
            errors = quantity.gains[:, None] * errors[:, None]
            yield from (values, values + errors if statistic.takes_peak else errors)

    found: list[Array] = []
    gains: list[Gains] = []
    for piece in motion.pieces():
        arrays, own = list(of_piece(piece)), [samples.gains for samples in piece[:2]]
        if statistic.takes_peak:
            arrays = [each.max(axis=-1, keepdims=True) for each in arrays]
        found = list(map(np.maximum, found, arrays)) if found else arrays
        gains = [Gains(*map(np.maximum, *both)) for both in zip(gains, own, strict=False)] or own
    values, of_modes = found[3::2], found[4::2]
    if statistic.takes_peak:
        of_modes = list(map(np.subtract, of_modes, values))

    forces = (
        np.abs(v).max(axis=(0, 1))
        for (key, *_), v in zip(asked, values, strict=True)
        if key == "force"
    )
    floors = _floors(model, found[0], found[1], found[2], np.max([0 * found[0], *forces], axis=0))
    by_mesh = [contents.mesh_errors(each) for each in gains]
    least = OF_STAND_INS * stand_in_error(model.plate.mesh) + motion.least_error + LEAST_ERROR
    listed = []
    for (key, quantity, channels), value, of_rest in zip(asked, values, of_modes, strict=True):
        scales = quantity.gains.max() * floors[1 * quantity.is_acceleration, channels, None]
        scales = np.maximum(np.abs(value).max(axis=1, keepdims=True), scales) + 1e-300
        of_mesh = quantity.gains[:, None] * by_mesh[quantity.is_acceleration][channels, None]
        errors = (
            of_mesh / scales + least,
            np.minimum(of_rest, 1e30 * scales) / scales,
        )
        listed.append(Reading(key, quantity, channels, value, *errors, scales))
    return Readings(listed, contents, gains)


def _floors(
    model: ModalModel, deflection: Array, moment: Array, acceleration: Array, force: Array
) -> Array:
    """(2, channels, m): below these, in a deflection and in an acceleration, a channel is small."""
    plate, floors = model.plate, np.zeros((2, len(model.values), len(deflection)))
    length = plate.mesh.extent * plate.makeup.metres
    stiffnesses = np.array([section.stiffness for section in plate.makeup.sections])
    curvatures = moment / stiffnesses[model.sites["zone"], None]
    force = np.maximum(force, moment)  # a moment for each length is a force
    for kind, typical in {
        DEFLECTION: np.array([deflection, acceleration])[:, None],
        CURVATURE: np.maximum(curvatures, _LEAST_BENDING * deflection / length**2),
        FORCE: force,
        MOMENT: force * length,
    }.items():
        floors[:, model.channels(kind)] = FLOORS[kind] * typical
    return floors
