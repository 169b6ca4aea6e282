"""What is reported, each as a measure of one kind of channel."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.model.section import Section
from platevem.model.stresses import COMPONENTS, STRAIN_COMPONENTS, VON_MISES
from platevem.response.model import CURVATURE, DEFLECTION, FORCE, MOMENT
from platevem.response.motion import Piece, Samples
from platevem.response.statistics import Values

UNITS = {
    **{"deflection": "m", "acceleration": "m/s²", "moments": "N·m/m", "stress": "Pa", "strain": ""},
    **{"ply_stresses": "Pa", "ply_strains": "", "force": "N", "moment": "N·m"},
}


@dataclass(frozen=True)
class Quantity:
    """Each of its numbers is the larger length of the channel times one or two matrices."""

    kind: int
    matrices: Array  # (numbers, 1 or 2, rows, the channel's first components)
    shape: tuple[int, ...] = ()  # of its numbers
    is_stretch: bool = False  # whether the product is a strain, and its largest normal one counts
    is_acceleration: bool = False

    @property
    def gains(self) -> Array:
        """(numbers,): the most that each changes, for a change of length 1 in the channel."""
        return np.linalg.norm(self.matrices, 2, axis=(2, 3)).max(axis=1)

    def samples_in(self, piece: Piece) -> Samples:
        if self.is_acceleration:
            return piece.acceleration
        return piece.eased if self.kind >= FORCE and piece.eased else piece.deflection

    def measured(self, samples: Array, statistic: Values) -> Array:
        """(items, numbers, m), from samples (items, components, n) of the channel."""
        matrices = self.matrices
        # The two faces of most sections have the same stress, but for its sign.
        if np.allclose(
            matrices[:, :1], -matrices[:, -1:], rtol=1e-12, atol=1e-12 * self.gains.max()
        ):
            matrices = matrices[:, :1]
        products = matrices @ samples[:, None, None, : matrices.shape[3]]
        if statistic.is_signed and matrices.shape[2] == 1:
            return products[:, :, 0, 0]
        return (statistic.stretch if self.is_stretch else statistic.length)(products).max(axis=2)


def _components(kind: int, rows: Array, is_acceleration: bool = False) -> Quantity:
    matrices = rows.reshape(-1, 1, 1, rows.shape[-1])
    return Quantity(kind, matrices, rows.shape[:-1], is_acceleration=is_acceleration)


OF_SUPPORTS = {
    "force": _components(FORCE, np.eye(3)[0]),
    "moment": _components(MOMENT, np.eye(2, 3)),
}


def of_section(section: Section, moves: bool) -> dict[str, Quantity]:
    """Those at a point of the plate. Without a material it has no stress or strain."""
    found = {"deflection": _components(DEFLECTION, np.eye(3)[0])}
    if moves:
        found["acceleration"] = _components(DEFLECTION, np.eye(3)[0], is_acceleration=True)
    found["moments"] = _components(CURVATURE, section.moments)
    if layers := section.layers:
        found["stress"] = Quantity(CURVATURE, (VON_MISES @ layers.surface_stresses)[None])
        found["strain"] = Quantity(CURVATURE, layers.surface_strains[None], is_stretch=True)
        if len(layers.turns) > 1 or section.materials[0].shear:
            stresses = COMPONENTS[:, None] * layers.ply_stresses
            strains = STRAIN_COMPONENTS[:, None] * layers.ply_strains
            found["ply_stresses"] = _components(CURVATURE, stresses)
            found["ply_strains"] = _components(CURVATURE, strains)
    return found
