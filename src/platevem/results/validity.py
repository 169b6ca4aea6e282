"""Warnings that Kirchhoff's model may not fit the real plate."""

import numpy as np

from platevem.arrays import Array
from platevem.element.bending import stiffness_by_direction
from platevem.model.material import Material
from platevem.model.plate import Plate
from platevem.model.section import Section

_THIN = 20  # thicknesses in a bending wavelength, below which shear matters in a metal
_METAL = 2.6  # its Young's modulus over its shear modulus
_SHEARED = 0.02  # of a frequency
_MOST_NAMED = 6  # modes
_COUPLED = 1e-3  # of a bending stiffness


def wavelengths_in_zones(plate: Plate, eigenvalues: Array) -> Array:
    """(zones, modes): of the shortest bending waves, in the mesh's unit, with no foundation."""
    makeup = plate.makeup
    per_mass = makeup.stiffness_per_mass * makeup.medium.zones["stiffness"] / makeup.heaviest
    return 2 * np.pi * (per_mass[:, None] / eigenvalues) ** 0.25


def model_warnings(
    plate: Plate, eigenvalues: Array, drops: tuple[float, ...], in_plane: Array
) -> tuple[str, ...]:
    """`drops` are the shares by which shear would lower the lowest frequencies, where known.

    The last modes do not count if they move mainly `in_plane`, as those have no bending waves.
    """
    if plate.material is None:
        return ()
    if not len(eigenvalues := eigenvalues[: 1 + np.flatnonzero(in_plane <= 0.5).max(initial=-1)]):
        return ()
    slenderness, limit = _slenderness(plate, eigenvalues)
    sound = np.count_nonzero(slenderness >= limit)
    too_thick = _short_waves(slenderness, limit, sound) + _short_spans(np.array(drops[:sound]))
    return _coupling(plate.makeup.sections) + too_thick


def _coupling(sections: tuple[Section, ...]) -> tuple[str, ...]:
    if (share := max(section.coupling for section in sections)) < _COUPLED:
        return ()
    return (
        "The laminate is not symmetric, so bending stretches it. It was taken as free to stretch, "
        f"which lowers its stiffness by up to {share:.1%}. Real frequencies may be higher, and the "
        "error estimates do not cover that. With stretching = true they do.",
    )


def _slenderness(plate: Plate, eigenvalues: Array) -> tuple[Array, float]:
    """Each wavelength in thicknesses, and the least allowed, where shear matters most."""
    sections, is_moving = plate.makeup.sections, plate.makeup.medium.zones["hold"] == 0
    limits = np.array([_least_slenderness(section) for section in sections])
    thicknesses = np.array([section.thickness for section in sections])
    in_zones = wavelengths_in_zones(plate, eigenvalues) / thicknesses[:, None]
    worst = np.argmax(is_moving * limits / in_zones[:, -1])
    return in_zones[worst], limits[worst]


def _short_waves(slenderness: Array, limit: float, sound: int) -> tuple[str, ...]:
    if sound == (count := len(slenderness)):
        return ()
    onset = f" It is so from mode {sound + 1} on." if sound + 1 < count else ""
    return (
        f"The plate is too thick for Kirchhoff theory at mode {count}: its bending wavelength is "
        f"{slenderness[-1]:.3g} thicknesses, and below {limit:.0f} shear and rotary inertia lower "
        f"the real frequency by about 2% or more.{onset} The error estimates do not cover that.",
    )


def _short_spans(drops: Array) -> tuple[str, ...]:
    """For modes whose waves are long, and which shear all the same."""
    numbers = 1 + np.flatnonzero(drops >= _SHEARED)
    if not len(numbers):
        return ()
    named = ", ".join(map(str, numbers[:_MOST_NAMED]))
    more = f" and {len(numbers) - _MOST_NAMED} more" * (len(numbers) > _MOST_NAMED)
    return (
        f"The plate is too thick for Kirchhoff theory at mode{'s' * (len(numbers) > 1)} "
        f"{named}{more}: shear, as in short spans, at supports and in twisted strips, lowers the "
        f"real frequency by up to about {drops.max():.0%}. The error estimates do not cover that.",
    )


def _least_slenderness(section: Section) -> float:
    """Shear softens a wave in proportion to (E / G) (thickness / wavelength)².

    The shear modulus in the plane stands in for those across it, and the waves in the stiffest
    direction are the longest.
    """
    stiffest = stiffness_by_direction(np.array(section.law.matrix, dtype=float)).max()
    return round(_THIN * np.sqrt(max(map(_softness, section.materials))) / stiffest**0.25, 6)


def _softness(material: Material) -> float:
    return max(np.max(material.young) / material.shear / _METAL, 1) if material.shear else 1.0
