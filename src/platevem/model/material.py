"""Isotropic elastic materials."""

from dataclasses import dataclass

from platevem.errors import InputError
from platevem.limits import require_between, require_magnitude


@dataclass(frozen=True)
class Material:
    """Young's modulus in Pa, Poisson's ratio, and density in kg/m³."""

    young: float
    poisson: float
    density: float

    def __post_init__(self) -> None:
        require_magnitude("young (Young's modulus, in Pa)", self.young)
        require_poisson(self.poisson)
        require_magnitude("density (in kg/m³)", self.density)

    @staticmethod
    def named(name: str) -> "Material":
        if name.lower() not in _NAMED:
            raise InputError(f"there is no material '{name}'; there are {', '.join(_NAMED)}")
        return _NAMED[name.lower()]


def require_poisson(ratio: float) -> None:
    if ratio != 0.5:  # an incompressible plate bends like any other
        require_between("poisson (Poisson's ratio)", ratio, -1, 0.5)


STEEL = Material(young=210e9, poisson=0.3, density=7850.0)
ALUMINIUM = Material(young=70e9, poisson=0.33, density=2700.0)
_NAMED = {
    "steel": STEEL,
    "aluminium": ALUMINIUM,
    "aluminum": ALUMINIUM,
    "titanium": Material(young=114e9, poisson=0.34, density=4430.0),
    "copper": Material(young=117e9, poisson=0.34, density=8940.0),
    "glass": Material(young=70e9, poisson=0.22, density=2500.0),
}
