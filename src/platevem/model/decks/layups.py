"""Turns a deck's patches into a plate's section and regions, in SI, with the user's overrides."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import turning
from platevem.errors import InputError, located
from platevem.formats.deck import Layer
from platevem.model.decks.patches import Patch
from platevem.model.decks.units import Units
from platevem.model.features import Region
from platevem.model.material import Material, plane_stiffness
from platevem.model.plies import Ply
from platevem.model.section import Layup

_ROUNDED = 1e-5  # as in a moment of inertia of 0.0833333
# The shares of the thickness between the zeros of the Chebyshev polynomial U₄. The sign of U₄ is
# orthogonal to 1, z and z², so two materials that take turns there each make up half of the
# stiffnesses A, B and D.
_SHARES = -np.diff(np.cos(np.pi * np.arange(6) / 5)) / 2


@dataclass(frozen=True)
class Overrides:
    section: Region  # its thickness, material, angle and plies, if given, apply to all patches
    constants: dict[str, Any]  # arguments of `Material` that apply to all patches


def sections_of(
    patches: list[Patch], units: Units, overrides: Overrides, token: float
) -> tuple[dict[str, Any], list[Region], list[str]]:
    """Return `Plate`'s arguments for the first patch, regions for all else, and warnings.

    A patch without mass gets the tiny mass `token`, in kg/m². If that is 0, the patch is refused.
    """
    massless = [patch for patch in patches if token and not patch.has_mass]
    if overrides.section.material or "density" in overrides.constants:
        massless = []
    per_area = token * units.metres**2 / units.kilograms
    patches = [replace(each, mass=per_area) if each in massless else each for each in patches]
    warnings = [
        f"{patch.shell.card} has no mass of its own; if it should, give --density. A plate whose "
        "mass is all at points has one mode for each that can move. Any further ones, at "
        "thousands of times their frequencies, are not real."
        for patch in massless[:1]
    ]
    layups, masses = zip(*(_layup(patch, units, overrides) for patch in patches), strict=True)
    own, common = layups[0], min(masses)
    regions = [Region(name="deck: spread mass", mass_per_area=common)] if common else []
    for patch, layup, mass in zip(patches, layups, masses, strict=True):
        section = vars(layup) if layup != own else {}
        if section or mass > common:
            group = patch.group
            regions.append(Region(on=group, name=group, mass_per_area=mass - common, **section))
    is_plain = [ply.angle for ply in own.stack()] == [0]  # then a report lists no plies
    return vars(replace(own, plies=None) if is_plain else own), regions, warnings


def _layup(patch: Patch, units: Units, overrides: Overrides) -> tuple[Layup, float]:
    """Return the patch's layup, and its mass per area beyond that of the layup, in kg/m²."""
    shell, given = patch.shell, overrides.section
    layers = shell.layers
    with located(shell.card):
        if len(layers) == 1:
            layers = (replace(layers[0], thickness=layers[0].thickness or given.thickness or 0),)
        if not all(layer.thickness > 0 for layer in layers) or shell.bending_ratio <= 0:
            raise InputError("its thickness or inertia is not positive; give --thickness")
        constants = [_constants(layer, units, overrides) for layer in layers]
        heights = np.array([layer.thickness for layer in layers])
        heights *= (given.thickness or heights.sum()) / heights.sum()
        densities = np.array([own["density"] for own in constants])
        spread = patch.mass * units.kilograms / units.metres**2
        # Each material needs a positive density. Only the total mass matters, so it is evened out.
        if densities.min() <= 0 or spread < 0:
            densities[:] = (densities @ heights + spread / units.metres) / heights.sum()
            spread = 0.0
        if densities.min() <= 0:
            raise InputError("it has no mass, as its material has no density; give --density")
    # A bending ratio is modelled by a thicker and lighter section of the same stiffness and mass.
    growth = 1 if abs(shell.bending_ratio - 1) < _ROUNDED else shell.bending_ratio ** (1 / 3)
    plies = []
    for layer, own, height, density in zip(layers, constants, heights, densities, strict=True):
        with located(shell.card if isinstance(layer.stock, str) else layer.stock.card):
            material = Material(**own | {"density": float(density / growth)})
        ply = Ply(layer.angle, material, float(height * growth))
        skew = _skew(layer, units, overrides)
        plies += _orthotropic_plies(ply, skew) if skew.any() else [ply]
    layup = Layup(plies[0].material, float(heights.sum() * growth), patch.grain, tuple(plies))
    return layup.changed_by(replace(given, material=None, thickness=None)), spread


def _skew(layer: Layer, units: Units, overrides: Overrides) -> Array:
    """The layer's entries Q16 and Q26 in Pa, or zeros if the user gives another material."""
    stock, given = layer.stock, overrides.constants.keys() - {"density"}
    if isinstance(stock, str) or overrides.section.material or given >= {"young", "poisson"}:
        return np.zeros(2)
    if given and any(stock.skew):
        raise InputError(f"{stock.card} is anisotropic; to replace it, give --young and --poisson")
    return units.pascals(1) * np.array(stock.skew)


def _orthotropic_plies(ply: Ply, skew: Array) -> list[Ply]:
    """Return plies that act as this one would with the entries `skew` = (Q16, Q26) in Pa.

    With the eigenvalues q₀ ≤ q₁ ≤ q₂ of Q and its eigenstrains e, Q is the mean of the two
    materials q₀ I + 2 (qₖ - q₀) eₖ eₖᵀ. Each is orthotropic in the principal axes of its eₖ.
    """
    assert ply.material and ply.thickness
    stiffness = plane_stiffness(ply.material)
    stiffness[:2, 2] = stiffness[2, :2] = np.sqrt(2) * skew
    (least, *moduli), strains = np.linalg.eigh(stiffness)
    halves = []
    for modulus, strain in zip(moduli, strains.T[1:], strict=True):
        angle = np.arctan2(np.sqrt(2) * strain[2], strain[0] - strain[1]) / 2
        principal = (turning(angle) @ strain)[:2]
        normal = least * np.eye(2) + 2 * (modulus - least) * np.outer(principal, principal)
        (along, coupling), (_, across) = np.linalg.inv(normal).tolist()
        young, poisson = (1 / along, 1 / across), -coupling / along
        material = Material(young, poisson, ply.material.density, shear=float(least / 2))
        halves.append((ply.angle + float(np.degrees(angle)), material))
    return [Ply(*halves[k % 2], ply.thickness * float(share)) for k, share in enumerate(_SHARES)]


def _constants(layer: Layer, units: Units, overrides: Overrides) -> dict[str, Any]:
    """The arguments of `Material` for a layer, in SI and with the user's overrides."""
    stock, constants = layer.stock, overrides.constants
    if material := overrides.section.material:
        return vars(material) | constants
    if isinstance(stock, str):
        if not constants.keys() >= {"young", "poisson", "density"}:
            raise InputError(f"the deck does not define its material {stock}; give --material")
        return constants
    young = np.multiply(units.pascals(1), stock.young).tolist()
    own = {"young": young, "poisson": stock.poisson, "density": units.density(stock.density)}
    if stock.shear is not None and np.ndim(constants.get("young", young)):
        own["shear"] = units.pascals(stock.shear)
    return own | constants
