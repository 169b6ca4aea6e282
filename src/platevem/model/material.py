"""Elastic materials, isotropic or orthotropic."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from platevem.arrays import Array
from platevem.errors import InputError
from platevem.keys import CONSTANTS
from platevem.limits import require_between, require_magnitude
from platevem.values import settle_units


@dataclass(frozen=True)
class Material:
    """Young's modulus in Pa, Poisson's ratio, and density in kg/m³.

    With `young=(along, across)` and the `shear` modulus it is orthotropic. `poisson` is then the
    contraction across the first axis for a stretch along it. `expansion` is the strain for each
    kelvin, and may be (along, across) too.
    """

    young: float | tuple[float, float]
    poisson: float
    density: float
    shear: float | None = None
    expansion: float | tuple[float, float] | None = None

    def __post_init__(self) -> None:
        settle_units(self, CONSTANTS)
        if isinstance(self.young, list | tuple | np.ndarray):
            object.__setattr__(self, "young", tuple(self.young))
            self._check_orthotropic()
        else:
            require_magnitude("young (Young's modulus, in Pa)", self.young)
            require_poisson(self.poisson)
            if self.shear is not None:
                raise InputError("shear goes with young = [along, across]; one modulus fixes it")
        require_magnitude("density (in kg/m³)", self.density)
        if isinstance(self.expansion, list | tuple | np.ndarray):
            object.__setattr__(self, "expansion", tuple(self.expansion))
            if len(self.expansion) != 2 or self.shear is None:
                raise InputError("expansion must be one value, or if orthotropic [along, across]")
        for value in self.expansion if isinstance(self.expansion, tuple) else [self.expansion]:
            if value is not None:
                require_between("expansion (in 1/K)", value, -0.01, 0.01)

    @property
    def moduli(self) -> tuple[float, float]:
        """Of a rod along the first axis: Young's modulus and the shear modulus."""
        along = self.young[0] if isinstance(self.young, tuple) else self.young
        return along, self.shear or along / (2 * (1 + self.poisson))

    @staticmethod
    def named(name: str) -> "Material":
        if name.lower() not in _NAMED:
            raise InputError(f"there is no material '{name}'; there are {', '.join(_NAMED)}")
        return _NAMED[name.lower()]

    def _check_orthotropic(self) -> None:
        assert isinstance(self.young, tuple)
        if len(self.young) != 2:
            raise InputError(f"young must be one modulus, or [along, across], not {self.young}")
        if self.shear is None:
            raise InputError("with young = [along, across], a material needs its shear modulus")
        for modulus in self.young:
            require_magnitude("young (Young's modulus, in Pa)", modulus)
        require_magnitude("shear (the shear modulus, in Pa)", self.shear)
        limit = (self.young[0] / self.young[1]) ** 0.5
        if not isinstance(self.poisson, Real) or not abs(self.poisson) < limit:
            raise InputError(
                f"the material is not positive definite: with these moduli, poisson must be a "
                f"number between ±√(along / across) = ±{limit:.4g}, not {self.poisson!r}"
            )


def plane_stiffness(material: Material) -> Array:
    """Return Q in Pa, along the material's axes: (σ₁, σ₂, √2 τ) = Q (ε₁, ε₂, √2 ε₁₂)."""
    along, across = np.broadcast_to(material.young, 2)
    coupling = material.poisson * across
    stiffness = np.diag([0, 0, 2.0 * material.moduli[1]])
    stiffness[:2, :2] = [[along, coupling], [coupling, across]]
    stiffness[:2, :2] /= 1 - material.poisson * coupling / along
    return stiffness


def require_poisson(ratio: float) -> None:
    if ratio != 0.5:  # an incompressible plate bends like any other
        require_between("poisson (Poisson's ratio)", ratio, -1, 0.5)


STEEL = Material(young=210e9, poisson=0.3, density=7850.0)
ALUMINIUM = Material(young=70e9, poisson=0.33, density=2700.0)
_FR4 = Material(young=(25e9, 25e9), poisson=0.18, density=1900.0, shear=6e9)
_CARBON = Material(young=(135e9, 10e9), poisson=0.3, density=1600.0, shear=5e9)
# docs/reference/materials.md gives the sources.
_NAMED = {
    "steel": STEEL,
    "aluminium": ALUMINIUM,
    "aluminum": ALUMINIUM,
    "titanium": Material(young=114e9, poisson=0.34, density=4430.0),
    "copper": Material(young=117e9, poisson=0.34, density=8940.0),
    "glass": Material(young=70e9, poisson=0.22, density=2500.0),
    "concrete": Material(young=33e9, poisson=0.2, density=2500.0),
    "fr-4": _FR4,
    "fr4": _FR4,
    "spruce": Material(young=(11.2e9, 0.87e9), poisson=0.37, density=430.0, shear=0.72e9),
    "plywood": Material(young=(10.05e9, 7.45e9), poisson=0.05, density=680.0, shear=0.62e9),
    "carbon": _CARBON,
    "carbon-ply": _CARBON,
}
