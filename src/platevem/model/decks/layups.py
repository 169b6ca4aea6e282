"""Turns a deck's patches into a plate's section and regions, in SI, with the user's overrides."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import turning
from platevem.errors import InputError, located
from platevem.formats.deck import Layer, Stock
from platevem.model.decks.footprints import PLUGS
from platevem.model.decks.patches import Patch
from platevem.model.decks.ribs import Rib
from platevem.model.decks.units import Units
from platevem.model.features import Line, Region
from platevem.model.material import Material, plane_stiffness
from platevem.model.plies import Ply
from platevem.model.section import Layup

_TRACE = 1e-12  # of a real density or area, where the solver needs one and the deck has none
_ROUNDED = 1e-5  # as in a moment of inertia of 0.0833333
_MODULI = ("young", "shear")
# The shares of the thickness between the zeros of the Chebyshev polynomial U₄. The sign of U₄ is
# orthogonal to 1, z and z², so two materials that take turns there each make up half of the
# stiffnesses A, B and D.
_SHARES = -np.diff(np.cos(np.pi * np.arange(6) / 5)) / 2


@dataclass(frozen=True)
class Overrides:
    section: Region  # its thickness, material, angle and plies, if given, apply to all patches
    constants: dict[str, Any]  # arguments of `Material` that apply to all patches
    has_shifts: bool = False  # whether they are solved for
    is_warmed: bool = False  # otherwise the deck's expansions are not looked at
    takes_zero: bool = False  # whether a material without an expansion keeps its size


def sections_of(
    patches: list[Patch], units: Units, overrides: Overrides, token: float, has_plugs: bool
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
    own, common = layups[0], 0.0 if has_plugs else min(masses)
    regions = [Region(name="deck: spread mass", mass_per_area=common)] if common else []
    for patch, layup, mass in zip(patches, layups, masses, strict=True):
        section = vars(layup) if layup != own else {}
        if section or mass > common or patch.offset:
            on = patch.group if len(patches) > 1 or has_plugs else ()
            more = {"mass_per_area": mass - common, "offset": patch.offset or None}
            regions.append(Region(on=on, name=patch.group, **more, **section))
    if has_plugs and own.material:
        light = replace(own.material, density=max(_TRACE * own.material.density, _TRACE))
        regions.append(Region(on=PLUGS, name=PLUGS, material=light))
    is_plain = [ply.angle for ply in own.stack()] == [0]  # then a report lists no plies
    return vars(replace(own, plies=None) if is_plain else own), regions, warnings


def line_of(rib: Rib, units: Units, overrides: Overrides) -> Line:
    """A mass beyond the material's makes it denser, and so lies at its height."""
    area = rib.area or _TRACE * np.sqrt(rib.polar + rib.torsion) or _TRACE
    with located(rib.card):
        own = _constants(rib.stock, units, overrides)
        density = own["density"] + units.density(rib.mass / area)
        rolling = own["density"] * rib.polar + units.density(rib.rolling)
        density = density or _TRACE
        if not np.ndim(own["young"]) and own["poisson"] > 0.5:  # a bar needs only E and G
            young, shear = (own["young"],) * 2, own["young"] / (2 + 2 * own["poisson"])
            own |= {"young": young, "poisson": 0.0, "shear": shear}
        section = {"area": float(area), "inertia": rib.inertia, "torsion": rib.torsion}
        section |= {"polar": rolling / density, "offset": rib.offset}
        material = Material(**own | {"density": density})
        return Line(on=rib.group, name=rib.group, section=section, material=material)


def _layup(patch: Patch, units: Units, overrides: Overrides) -> tuple[Layup, float]:
    """Return the patch's layup, and its mass per area beyond that of the layup, in kg/m²."""
    shell, given = patch.shell, overrides.section
    layers = shell.layers
    with located(shell.card):
        if len(layers) == 1:
            layers = (replace(layers[0], thickness=layers[0].thickness or given.thickness or 0),)
        if not all(layer.thickness > 0 for layer in layers) or shell.bending_ratio <= 0:
            raise InputError("its thickness or inertia is not positive; give --thickness")
        constants = [_constants(layer.stock, units, overrides) for layer in layers]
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
    # If it stretches, it is softer too, so that its stiffness in the plane stays.
    ratio = 1 if abs(shell.bending_ratio - 1) < _ROUNDED else shell.bending_ratio
    growth = ratio ** (1 / 2 if overrides.has_shifts else 1 / 3)
    softening = growth if overrides.has_shifts else 1
    plies = []
    for layer, own, height, density in zip(layers, constants, heights, densities, strict=True):
        with located(shell.card if isinstance(layer.stock, str) else layer.stock.card):
            moduli = {n: np.divide(own[n], softening).tolist() for n in _MODULI if own.get(n)}
            material = Material(**own | moduli | {"density": float(density / growth)})
        ply = Ply(layer.angle, material, float(height * growth))
        skew = _skew(layer, units, overrides) / softening
        plies += _orthotropic_plies(ply, skew) if skew.any() else [ply]
    layup = Layup(plies[0].material, float(heights.sum() * growth), patch.grain, tuple(plies))
    return layup.changed_by(replace(given, material=None, thickness=None)), spread


def _skew(layer: Layer, units: Units, overrides: Overrides) -> Array:
    """The layer's entries Q16 and Q26 in Pa, or zeros if the user gives another material."""
    stock, given = layer.stock, overrides.constants.keys() - {"density", "expansion"}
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


def _constants(stock: Stock | str, units: Units, overrides: Overrides) -> dict[str, Any]:
    """The arguments of `Material`, in SI and with the user's overrides."""
    constants = overrides.constants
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
    if overrides.is_warmed and stock.expansion and (any(stock.expansion) or overrides.takes_zero):
        own["expansion"] = stock.expansion if "shear" in own else stock.expansion[0]
    return own | constants
