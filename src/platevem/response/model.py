"""All that a response needs of a plate, for any spectrum, history or damping.

Its *functions* are each pattern's rigid acceleration, then each pattern's static deflection, and
then the modes. A *site* is a probe in one of the cells that have it. A *channel* is a small vector
with one error: the deflection or the curvature at a site, or the force or the moments of a support.
With stretching, a curvature stands for all six components of a deformation.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from platevem.arrays import Array, offsets_of
from platevem.model.loads import Load, Probe
from platevem.model.plate import Plate
from platevem.space.field import ModeField

DEFLECTION, CURVATURE, FORCE, MOMENT = range(4)  # the kinds of channel, in their order
SITE = np.dtype([("probe", "<i8"), ("zone", "<i8")])
SUPPORT = np.dtype([("at", "<f8", (2,)), ("takes_moments", "<i4")])  # a file has no single bytes
# A point at which the stress may be infinite. It is so always, or as soon as a mass there is
# accelerated, or as soon as the loads act. Otherwise it may still be too steep to be read.
SINGULAR = np.dtype(
    [
        ("at", "<f8", (2,)),
        *((name, "<i4") for name in ("is_firm", "has_mass", "has_load", "is_steep")),
    ]
)
_EQUAL = 1e-7  # eigenvalues, whose modes may be mixed at will


@dataclass(frozen=True)
class ModalModel:
    """All is in SI, but for places. Only the plate and the field differ from rank to rank."""

    plate: Plate  # with the places of the loads, on the last mesh
    loads: tuple[Load, ...]
    probes: tuple[Probe, ...]
    patterns: tuple[str, ...]
    support_names: tuple[str, ...]
    dofs: int
    field: ModeField  # of the functions, in metres
    eigenvalues: Array  # (modes,)
    amplitudes: Array  # (patterns, modes): the factor on each mode in the static deflection
    places: Array  # (probes, 2) in the plate's plane
    sites: Array  # `SITE` records, by probe
    supports: Array  # `SUPPORT` records
    singular_points: Array  # `SINGULAR` records
    values: Array  # (channels, components, functions), filled up with zeros
    # With η the root of a function's estimated error energy in a cell, these are Σ η η' over the
    # cells. The static functions are followed by the modes. See `errors.mesh_errors`.
    with_duals: Array  # (channels, static functions and modes)
    with_modes: Array  # (modes, static functions and modes), over each first mode's eigenvalue
    # (2, functions, functions): the lengths of these times some factors are about the root mean
    # squares of the deflection and of the moments over the plate.
    typical: Array

    @property
    def rates(self) -> Array:
        return np.sqrt(self.eigenvalues)

    @property
    def extent(self) -> float:
        return self.plate.mesh.extent

    def channels(self, kind: int) -> slice:
        counts = np.repeat([len(self.sites), len(self.supports)], 2)
        return slice(*offsets_of(counts)[kind : kind + 2])

    def weights(self, pattern: str) -> Array:
        """(functions, 2 + modes): the factors on the functions, for each coordinate of a motion."""
        index, count = self.patterns.index(pattern), len(self.patterns)
        amplitudes = self.amplitudes[index]
        weights = np.zeros((2 * count + len(amplitudes), 2 + len(amplitudes)))
        weights[[index, count + index], [0, 1]] = 1
        weights[2 * count :, 1:] = np.column_stack([-amplitudes, np.diag(amplitudes)])
        return weights

    @cached_property
    def cluster_starts(self) -> Array:
        return cluster_starts(self.eigenvalues)


def cluster_starts(eigenvalues: Array) -> Array:
    """The first mode of each distinct eigenvalue."""
    return np.flatnonzero(np.diff(eigenvalues, prepend=0) > _EQUAL * eigenvalues)


def by_cluster(sizes: Array, starts: Array) -> Array:
    """Sizes (..., modes) with each cluster's root sum of squares at its first mode, and else 0.

    Unlike the sizes themselves, that does not depend on how the modes are mixed.
    """
    gathered = np.zeros(sizes.shape)
    if len(starts):
        gathered[..., starts] = np.sqrt(np.add.reduceat(np.square(sizes), starts, axis=-1))
    return gathered
