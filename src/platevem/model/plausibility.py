"""Notices material constants that look like numbers in another unit than Pa and kg/m³."""

from collections.abc import Iterable, Iterator
from itertools import product
from math import hypot, inf, log

from platevem.model.material import Material
from platevem.units import DENSITY, MODULUS

_MODULUS_UNITS = {
    unit: float(MODULUS.read(f"1 {unit}"))
    for unit in ("Pa", "kPa", "MPa", "GPa", "psi", "ksi", "Msi")
}
_DENSITY_UNITS = {
    unit: float(DENSITY.read(f"1 {unit}"))
    for unit in ("kg/m3", "g/cm3", "g/mm3", "kg/mm3", "t/mm3", "lb/in3", "lb/ft3", "lbf*s2/in4")
}
# The largest modulus and the density of common materials, roughly. They serve only to guess units.
_COMMON = (
    *((205e9, 7850), (70e9, 2700), (114e9, 4430), (115e9, 8800), (400e9, 19300)),  # metals
    *((370e9, 3900), (70e9, 2500), (32e9, 2400)),  # alumina, glass, concrete
    *((150e9, 1600), (22e9, 1850), (11e9, 500), (3e9, 150)),  # carbon, glass-epoxy, wood, balsa
    *((3e9, 1200), (5e6, 1100), (70e6, 80)),  # plastic, rubber, foam
)
# A unit is suggested if it brings the constants within this `strangeness` of a common material.
_NEAR = log(2.5)

# The bounds of real materials.
_LIGHTEST, _DENSEST = 10.0, 23_000.0  # kg/m³: light foam, osmium
_STIFFEST = 1.3e12  # Pa: diamond
_SLOWEST, _FASTEST = 7.0, 20_000.0  # √(E/ρ) in m/s: soft silicone, diamond
_MINERAL_DENSITY, _MINERAL_MODULUS = 2400.0, 2e8  # the least modulus at the density of concrete
_WIDEST_RATIO = 1e4  # between the moduli of one material


def unit_warnings(materials: Iterable[Material]) -> tuple[str, ...]:
    """Return a sentence for each doubtful constant, with the unit that it seems to be in."""
    return tuple(dict.fromkeys(text for material in materials for text in _doubts(material)))


def _doubts(material: Material) -> Iterator[str]:
    young = material.young if isinstance(material.young, tuple) else (material.young,)
    moduli = [("Young's modulus", value) for value in young]
    moduli += [("shear modulus", material.shear)] if material.shear else []
    largest, density = max(value for _, value in moduli), material.density
    units = ("Pa", "kg/m3") if is_real(largest, density) else _likely_units(largest, density)
    if units is None:
        yield (
            f"Hardly any material has a modulus of {largest:g} Pa and a density of {density:g} "
            "kg/m³. Check their units: the command and case files take 210GPa and 7.85g/cm3."
        )
        return
    for name, value in moduli:
        unit = units[0]
        if value * _WIDEST_RATIO < largest:
            usual = largest * _MODULUS_UNITS[unit] / 15  # as in wood and in carbon plies
            unit = min(_MODULUS_UNITS, key=lambda u: abs(log(value * _MODULUS_UNITS[u] / usual)))
        if unit != "Pa":
            yield _advice(name, value, "Pa", unit, _MODULUS_UNITS[unit])
    if units[1] != "kg/m3":
        yield _advice("density", density, "kg/m³", units[1], _DENSITY_UNITS[units[1]])


def is_real(modulus: float, density: float) -> bool:
    """Whether a material could have this modulus in Pa and this density in kg/m³."""
    return (
        _LIGHTEST <= density <= _DENSEST
        and _SLOWEST**2 <= modulus / density <= _FASTEST**2
        and (_MINERAL_MODULUS if density >= _MINERAL_DENSITY else 0) <= modulus <= _STIFFEST
    )


def strangeness(modulus: float, density: float) -> float:
    """Return the logarithmic distance to the nearest common material, or infinity if unreal."""
    if not is_real(modulus, density):
        return inf
    return min(hypot(log(modulus / e), log(density / rho)) for e, rho in _COMMON)


def _likely_units(modulus: float, density: float) -> tuple[str, str] | None:
    """Return the units in which the two numbers come nearest to a common material, if near."""

    def distance(units: tuple[str, str]) -> float:
        return strangeness(modulus * _MODULUS_UNITS[units[0]], density * _DENSITY_UNITS[units[1]])

    def changes(units: tuple[str, str]) -> int:
        return (units[0] != "Pa") + (units[1] != "kg/m3")

    near = [units for units in product(_MODULUS_UNITS, _DENSITY_UNITS) if distance(units) < _NEAR]
    return min(near, key=lambda units: distance(units) + changes(units) * _NEAR / 2, default=None)


def _advice(name: str, value: float, si_unit: str, unit: str, size: float) -> str:
    return (
        f"A {name} of {value:g} {si_unit} looks like a number in {unit}. If so, give "
        f'{value * size:.6g}, or in an option or a case file "{value:g}{unit}".'
    )
