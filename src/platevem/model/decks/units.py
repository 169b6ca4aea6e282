"""A deck's system of units. Its frequencies are the same in any, but its mass in kg is not."""

from dataclasses import dataclass
from math import log

import numpy as np

from platevem.errors import InputError
from platevem.formats.deck import RawDeck, Stock
from platevem.model.plausibility import is_real, strangeness
from platevem.units import DENSITY, METRES, MODULUS

_POUND_FORCE = 4.4482216152605
# The units of mass in kg that go with each length unit and the second, the usual one first.
_MASSES = {
    "m": {"kg": 1.0, "t": 1e3},
    "mm": {"t": 1e3, "kg": 1.0},
    "in": {
        "lbf·s²/in": _POUND_FORCE / METRES["in"],
        "kip·s²/in": 1e3 * _POUND_FORCE / METRES["in"],
    },
    "ft": {"slug": _POUND_FORCE / METRES["ft"], "kip·s²/ft": 1e3 * _POUND_FORCE / METRES["ft"]},
    "cm": {"g": 1e-3, "kg": 1.0, "kgf·s²/cm": 980.665},
    "um": {"kg": 1.0},
}
# Units of the length, the modulus and the density that do not go with the second.
_MISMATCHES = (
    ("in", "psi", "lb/in3"),
    *(("mm", "MPa", density) for density in ("kg/mm3", "g/mm3", "kg/m3", "g/cm3")),
    ("mm", "GPa", "kg/mm3"),
)
_RECOGNISED = log(3)  # the most by which the constants may differ from a common material's
_FOR_THE_USUAL = log(1.5)  # a less usual reading must fit better by this
_MODULI = 5e9, 5e11  # Pa: without a density, a modulus must lie between these


@dataclass(frozen=True)
class Units:
    length: str = "m"
    mass: str = "kg"

    def __str__(self) -> str:
        return f"[{self.length}, {self.mass}, s]"

    @property
    def metres(self) -> float:
        return METRES[self.length]

    @property
    def kilograms(self) -> float:
        return _MASSES[self.length][self.mass]

    def pascals(self, modulus: float) -> float:
        return modulus * self.kilograms / self.metres

    def density(self, density: float) -> float:
        return density * self.kilograms / self.metres**3


def units_of(deck: RawDeck, length_unit: str | None) -> Units:
    """Return the units in which the deck's stiffest material is most like a common one.

    It adds a note to the deck if they are not SI, and a warning if they are in doubt.
    """
    if length_unit is not None and length_unit not in _MASSES:
        raise InputError(
            f"a deck's length unit is one of {', '.join(_MASSES)}, not '{length_unit}'"
        )
    lengths = [length_unit] if length_unit else list(_MASSES)
    systems = [Units(length, mass) for length in lengths for mass in _MASSES[length]]
    stocks = [layer.stock for shell in deck.cover.shells for layer in shell.layers]
    known = [stock for stock in stocks if isinstance(stock, Stock)]
    if not known:
        return systems[0]
    stock = max(known, key=lambda each: (each.density > 0, np.max(each.young)))
    modulus = float(np.max(stock.young))
    if stock.density > 0:
        units, doubt = _best_fit(modulus, stock.density, systems)
    else:
        usual = [Units(length, next(iter(_MASSES[length]))) for length in lengths[:3]]
        fitting = (each for each in usual if _MODULI[0] < each.pascals(modulus) < _MODULI[1])
        units, doubt = next(fitting, systems[0]), ""
    if doubt:
        deck.mesh.warnings.append(
            f"{stock.card} {doubt} Its numbers were taken as they stand, in {units}. To replace "
            "them, give --material, or --young and --density, and --length-unit."
        )
    elif units != Units():
        deck.mesh.notes.append(
            f"By {stock.card}, the deck's units are {units}; --length-unit overrules that. "
            "Masses are reported in kg."
        )
    return units


def _best_fit(modulus: float, density: float, systems: list[Units]) -> tuple[Units, str]:
    """Return the system that fits a material best, and a sentence of doubt, which may be empty."""
    misfits: dict[tuple[Units, str], float] = {}
    for system in systems:
        misfit = strangeness(system.pascals(modulus), system.density(density))
        misfits[system, ""] = misfit + _FOR_THE_USUAL * (system != systems[0])
    for length, stress, mass in _MISMATCHES:
        if units := next((each for each in systems if each.length == length), None):
            pascals = float(MODULUS.read(f"1 {stress}"))
            per_volume = float(DENSITY.read(f"1 {mass}"))
            factor = (pascals / units.pascals(1) * units.density(1) / per_volume) ** 0.5
            doubt = (
                f"seems to be in {stress} and {mass}, which do not go with seconds. If so, the "
                f"frequencies in Hz are {factor:.4g} times these."
            )
            misfit = strangeness(pascals * modulus, per_volume * density)
            misfits[units, doubt] = misfit + _FOR_THE_USUAL
    best = min(misfits, key=misfits.__getitem__)
    if misfits[best] < _RECOGNISED + _FOR_THE_USUAL:
        return best
    if is_real(systems[0].pascals(modulus), systems[0].density(density)):
        return systems[0], ""
    return systems[0], "is like no real material in any usual system of units."
