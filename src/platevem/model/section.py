"""A plate's section: from its plies to a bending stiffness and a mass, by lamination theory."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import (
    AnisotropicLaw,
    BendingLaw,
    IsotropicLaw,
    stiffness_by_direction,
    turning,
)
from platevem.errors import InputError
from platevem.model.features import Region
from platevem.model.material import Material, plane_stiffness
from platevem.model.plies import Ply
from platevem.model.stresses import COMPONENTS, Layers

# A stiffness matrix within this relative distance of an isotropic one is isotropic.
_ROUND_OFF = 1e-13
# The relative difference allowed between a section's thickness and the sum over its plies.
_SUMS_AGREE = 1e-9


@dataclass(frozen=True)
class Layup:
    """A section as the user gives it for a plate or a region."""

    material: Material | None
    thickness: float | None
    angle: float
    plies: tuple[Ply, ...] | None

    def changed_by(self, region: Region) -> "Layup":
        """Return a region's lay-up. Inherited plies take its material and its total thickness."""
        angle = self.angle if region.angle is None else region.angle
        material, thickness = region.material or self.material, region.thickness or self.thickness
        if isinstance(region.plies, tuple):
            has_sum = all(ply.thickness for ply in region.plies)
            return Layup(material, region.thickness if has_sum else thickness, angle, region.plies)
        plies = self.stack()
        growth = thickness / sum(ply.thickness or 0 for ply in plies) if thickness else 1
        inherited = tuple(
            Ply(ply.angle, region.material or ply.material, growth * (ply.thickness or 0))
            for ply in plies
        )
        return Layup(material, thickness, angle, inherited)

    def stack(self) -> tuple[Ply, ...]:
        """Return the plies, each with its material and thickness."""
        plies = self.plies or (Ply(),)
        given = sum(ply.thickness or 0 for ply in plies)
        unsized = sum(ply.thickness is None for ply in plies)
        has_materials = all(ply.material or self.material for ply in plies)
        if not has_materials or (unsized and self.thickness is None):
            raise InputError("frequencies need both a material and a thickness; only one is given")
        left = (self.thickness or given) - given
        if left <= _SUMS_AGREE * given if unsized else abs(left) > _SUMS_AGREE * given:
            raise InputError(
                f"the plies' own thicknesses add up to {given:g}, which does not fit the "
                f"thickness {self.thickness:g}"
            )
        return tuple(
            Ply(ply.angle, ply.material or self.material, ply.thickness or left / unsized)
            for ply in plies
        )


@dataclass(frozen=True)
class Section:
    """What the solver and the warnings need to know of a lay-up."""

    law: BendingLaw
    stiffness: float = 1.0  # in N·m: the factor on the law
    mass: float = 1.0  # in kg/m²
    thickness: float | None = None  # in the length unit
    materials: tuple[Material, ...] = ()
    coupling: float = 0.0  # the largest share of a bending stiffness that stretching takes away
    shear_length: float = 0.0  # in the length unit: √(stiffness / the stiffness in shear)
    layers: Layers | None = field(default=None, compare=False)  # None without a material

    @property
    def moments(self) -> Array:
        """(3, 3): from a curvature as in `stresses` to M_xx, M_yy and M_xy, in N·m/m."""
        return -self.stiffness * COMPONENTS[:, None] * np.array(self.law.matrix)


@lru_cache(maxsize=1024)  # the components of a board share a few
def section_of(layup: Layup, metres: float) -> Section:
    """With A, B, D = ∫ (1, z, z²) Q dz, a plate that is free to stretch bends as D - B A⁻¹ B."""
    plies = layup.stack()
    materials = [ply.material for ply in plies if ply.material]
    heights = metres * np.array([ply.thickness for ply in plies])
    middles = np.cumsum(heights) - heights / 2 - heights.sum() / 2
    turns = turning(np.radians(layup.angle + np.array([ply.angle for ply in plies])))
    stiffnesses = turns.swapaxes(1, 2) @ np.array([*map(plane_stiffness, materials)]) @ turns
    powers = heights * np.array([np.ones(len(plies)), middles, middles**2 + heights**2 / 12])
    stretching, coupling, bending = np.tensordot(powers, stiffnesses, 1)
    in_middle = np.linalg.solve(stretching, coupling)  # the strain that a curvature causes there
    lost, faces = coupling @ in_middle, np.append(middles - heights / 2, heights.sum() / 2)
    law, stiffness = _normalised(bending - (lost + lost.T) / 2)
    return Section(
        law,
        stiffness,
        mass=float(heights @ [material.density for material in materials]),
        thickness=float(heights.sum() / metres),
        materials=tuple(dict.fromkeys(materials)),
        coupling=float(np.linalg.eigvals(np.linalg.solve(bending, lost)).real.max()),
        shear_length=np.sqrt(stiffness * _shear_compliance(materials, heights)) / metres,
        layers=Layers(in_middle - faces[:, None, None] * np.eye(3), stiffnesses, turns),
    )


def _shear_compliance(materials: list[Material], heights: Array) -> float:
    """Return ∫ τ² / G dz for the stress τ of a unit shear force: 6 / (5 G t) in one material.

    A ply's shear modulus in the plane stands in for its transverse ones.
    """
    stiffnesses = np.array([*map(plane_stiffness, materials)])
    moduli, shears = (stiffnesses[:, 0, 0] + stiffnesses[:, 1, 1]) / 2, stiffnesses[:, 2, 2] / 2
    middles = np.cumsum(heights) - heights / 2
    middles -= np.average(middles, weights=moduli * heights)  # from the neutral plane
    places, weights = np.sqrt(0.6) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 9  # Gauss's
    levels, weights = middles + np.outer(places, heights) / 2, np.outer(weights, heights) / 2
    # The stress at a level is in proportion to ∫ E z dz below it.
    whole = moduli * heights * middles
    stresses = np.cumsum(whole) - whole + moduli * (levels**2 - (middles - heights / 2) ** 2) / 2
    return float(np.sum(weights * stresses**2 / shears) / np.sum(weights * stresses) ** 2)


def _normalised(matrix: Array) -> tuple[BendingLaw, float]:
    """Split a bending stiffness matrix into a law of unit stiffness, and a factor on it."""
    isotropic = IsotropicLaw(round(float(matrix[0, 1] / matrix[0, 0]), 14))
    if np.abs(matrix / matrix[0, 0] - isotropic.matrix).max() < _ROUND_OFF:
        return isotropic, float(matrix[0, 0])
    stiffness = np.exp(np.log(stiffness_by_direction(matrix)).mean())
    return AnisotropicLaw(tuple(map(tuple, (matrix / stiffness).tolist()))), float(stiffness)
