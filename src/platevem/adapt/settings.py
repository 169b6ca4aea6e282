"""What the user asks of a run. `adapt.plan` decides all that they leave open."""

from dataclasses import dataclass

from platevem import limits
from platevem.eigen.choice import SOLVERS
from platevem.element.local import Stabilisation
from platevem.errors import InputError
from platevem.units import FREQUENCY
from platevem.values import one, settle_units

REFINEMENTS = ("adaptive", "uniform", "none")


@dataclass(frozen=True)
class Settings:
    """The arguments of `solve`, checked. A result file has them with the defaults filled in."""

    modes: int | None = None
    tol: float | None = None
    steps: int | None = None
    max_dofs: int | None = None
    refine: str | None = None
    theta: float | None = None
    adapt_to: int | None = None
    order: int | None = None
    alpha_stiffness: float | None = None
    alpha_mass: float = Stabilisation.mass
    solver: str = "auto"
    max_frequency: float | None = None  # in Hz
    aim: float | None = None  # only in result files: the goal of a default run in 3D

    def __post_init__(self) -> None:
        settle_units(self, {"max_frequency": one(FREQUENCY)})
        for name, low, high in (
            ("modes", 1, limits.MAX_MODES),
            ("steps", 0, None),
            ("max_dofs", 1, None),
            ("adapt_to", 1, self.modes or limits.MAX_MODES),
            ("order", limits.MIN_ORDER, limits.MAX_ORDER),
        ):
            if getattr(self, name) is not None:
                limits.require_integer(name.replace("_", "-"), getattr(self, name), low, high)
        if self.tol is not None:
            limits.require_between("tol", self.tol, 0, 1)
        if self.theta not in (None, 1):
            limits.require_between("theta", self.theta, 0, 1)
        if self.alpha_stiffness is not None:
            limits.require_magnitude("alpha-stiffness", self.alpha_stiffness)
        if self.alpha_mass != 0:
            limits.require_magnitude("alpha-mass", self.alpha_mass)
        if self.max_frequency is not None:
            limits.require_magnitude("max-frequency", self.max_frequency)
        _require_choice("refine", self.refine or REFINEMENTS[0], REFINEMENTS)
        _require_choice("solver", self.solver, SOLVERS)

    def check_against(self, dimension: int) -> None:
        order = self.order or 2
        if dimension == 3 and order > limits.MAX_ORDER_3D:
            raise InputError(f"order {order} is too high: 3D has orders 2 to {limits.MAX_ORDER_3D}")
        if dimension == 2 and order > 2 and self.solver == "multigrid":
            raise InputError(f"solver: multigrid needs order 2 in 2D, not {order}")


def _require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
