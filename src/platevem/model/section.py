"""A plate's section: from its plies to a bending stiffness and a mass, by lamination theory."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import (
    BendingLaw,
    normalised,
    turning,
)
from platevem.errors import InputError
from platevem.model.features import Region
from platevem.model.material import Material, plane_stiffness
from platevem.model.plies import Ply
from platevem.model.stresses import COMPONENTS, Layers

# The relative difference allowed between a section's thickness and the sum over its plies.
_SUMS_AGREE = 1e-9
_SYMMETRIC = 1e-12  # of the thickness: a smaller eccentricity is round-off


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


@dataclass(frozen=True, eq=False)
class Membrane:
    """How a section stretches, in SI. Heights count from its own middle, with tensors as in Q."""

    stiffness: Array  # (3, 3): 𝐀
    coupling: Array  # (3, 3): 𝐀⁻¹𝐁, the strain that a curvature causes if no force resists
    mass_height: float
    # (3,) for each kelvin, or None if a ply has no expansion: the strain without force or
    # curvature, and the moment that then remains.
    expansion: Array | None
    thermal_moment: Array | None


@dataclass(frozen=True)
class Section:
    """What the solver and the warnings need to know of a lay-up."""

    law: BendingLaw
    stiffness: float = 1.0  # in N·m: the factor on the law
    mass: float = 1.0  # in kg/m²
    thickness: float | None = None  # in the length unit
    materials: tuple[Material, ...] = ()
    coupling: float = (
        0.0  # the largest share of a bending stiffness that is taken as lost to stretching
    )
    shear_length: float = 0.0  # in the length unit: √(stiffness / the stiffness in shear)
    layers: Layers | None = field(default=None, compare=False)  # None without a material
    membrane: Membrane | None = field(default=None, compare=False)  # likewise
    reach: float = 0.0  # in m, as in `stresses`; 0 without stretching

    @property
    def moments(self) -> Array:
        """From a deformation as in `stresses` to M_xx, M_yy and M_xy, in N·m/m."""
        moments = -self.stiffness * np.array(self.law.matrix)
        if self.reach and self.membrane:
            of_strains = self.reach * (self.membrane.stiffness @ self.membrane.coupling)
            moments = np.hstack([moments, of_strains])
        return COMPONENTS[:, None] * moments

    def stretching(self, metres: float) -> "Section":
        """The same in a plate whose shifts are solved for."""
        if not (self.layers and self.thickness):
            return self
        strains, reach = self.layers.strains, self.thickness * metres / 2
        strains = np.dstack([strains, np.broadcast_to(reach * np.eye(3), strains.shape)])
        return replace(
            self, layers=replace(self.layers, strains=strains), reach=reach, coupling=0.0
        )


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
    law, stiffness = normalised(bending - (lost + lost.T) / 2)
    return Section(
        law,
        stiffness,
        mass=float(heights @ [material.density for material in materials]),
        thickness=float(heights.sum() / metres),
        materials=tuple(dict.fromkeys(materials)),
        coupling=float(np.linalg.eigvals(np.linalg.solve(bending, lost)).real.max()),
        shear_length=np.sqrt(stiffness * _shear_compliance(materials, heights)) / metres,
        layers=Layers(in_middle - faces[:, None, None] * np.eye(3), stiffnesses, turns),
        membrane=_membrane(materials, powers, stiffnesses, turns),
    )


def _membrane(
    materials: list[Material], powers: Array, stiffnesses: Array, turns: Array
) -> Membrane:
    """`powers` (3, plies) are the integrals of 1, z and z² through each ply."""

    def without_round_off(values: Array, size: float) -> Array:
        return values * (np.abs(values).max() > _SYMMETRIC * size)

    stretching, coupling = np.tensordot(powers[:2], stiffnesses, 1)
    thickness, masses = powers[0].sum(), powers[:2] @ [m.density for m in materials]
    in_middle = without_round_off(np.linalg.solve(stretching, coupling), thickness)
    height = float(without_round_off(masses[1] / masses[0], thickness))
    if any(material.expansion is None for material in materials):
        return Membrane(stretching, in_middle, height, None, None)
    own = np.array([[*np.broadcast_to(m.expansion or 0.0, 2), 0] for m in materials])
    force, moment = powers[:2] @ (stiffnesses @ turns.swapaxes(1, 2) @ own[..., None])[..., 0]
    moment = without_round_off(moment - force @ in_middle, np.abs(force).max() * thickness)
    return Membrane(stretching, in_middle, height, np.linalg.solve(stretching, force), moment)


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
