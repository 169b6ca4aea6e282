"""What the user asks of a run, and the defaults for what they leave open."""

from dataclasses import dataclass, replace
from math import ceil, log10

from platevem import limits
from platevem.eigen.choice import SOLVERS
from platevem.element.layout import Layout
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.space.forms import Stabilisation

REFINEMENTS = ("adaptive", "uniform", "none")
DEFAULT_THETA = 0.5
# With a softer α_Δ the higher orders have errors of both signs, whose sum no estimator can follow.
# With this one eigenvalues converge from above. By dimension: the weights are stiffer in 3D.
FIRM_ALPHA = {2: 2.5, 3: 0.6}
_DEFAULT_MODES = {2: 6, 3: 4}
_DEFAULT_MAX_DOFS = {2: 1_000_000, 3: 20_000}
_DEFAULT_TOL = {2: 1e-2, 3: 1e-4}  # by order, and 1e-6 above
_HIGHEST_DEFAULT = 8  # order, on cells that were not made to suit a higher one
_FIRST_MESH_DOFS = 100_000  # the order is lowered on a mesh that would have more


@dataclass(frozen=True)
class Settings:
    """The arguments of `solve`. After `resolved`, None means that a setting does not apply."""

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
    max_frequency: float | None = None  # in Hz; once resolved, `modes` is a guess at their number
    aim: float | None = None  # a default run's tolerance in 3D, which it is no failure to miss

    def __post_init__(self) -> None:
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

    @property
    def alpha(self) -> Stabilisation:
        return Stabilisation(self.alpha_stiffness or Stabilisation.stiffness, self.alpha_mass)

    @property
    def goal(self) -> float | None:
        """The error that the run refines toward."""
        return self.tol or self.aim

    def resolved(self, mesh: Mesh) -> "Settings":
        """With the defaults filled in. Collective."""
        self._check_against(mesh)
        modes = self.modes or max(_DEFAULT_MODES[mesh.dimension], self.adapt_to or 0)
        order = self.order or (2 if self._implies_order_2(mesh) else None)
        settings = replace(self, modes=modes, order=order, refine=self.refine or "adaptive")
        if self.refine != "none" and (self.tol, self.steps, self.max_dofs) == (None, None, None):
            settings = _with_default_limits(settings, mesh)
        order = order or _fastest_order(mesh, settings.tol, settings.max_dofs)
        settings = replace(settings, order=order)
        return replace(settings, alpha_stiffness=self.alpha_stiffness or settings.own_alpha(mesh))

    def own_alpha(self, mesh: Mesh) -> float:
        """The α_Δ of resolved settings, if the user gives none."""
        is_firm = self.goal and self.order != 2 and self.refine != "none"
        return FIRM_ALPHA[mesh.dimension] if is_firm else Stabilisation.stiffness

    def _implies_order_2(self, mesh: Mesh) -> bool:
        if mesh.dimension == 2:
            return self.solver == "multigrid"
        steering = self.steps, self.max_dofs, self.refine, self.theta
        return self.tol is None and any(option is not None for option in steering)

    def _check_against(self, mesh: Mesh) -> None:
        order = self.order or 2
        if mesh.dimension == 3 and order > limits.MAX_ORDER_3D:
            raise InputError(f"order {order} is too high: 3D has orders 2 to {limits.MAX_ORDER_3D}")
        if mesh.dimension == 2 and order > 2 and self.solver == "multigrid":
            raise InputError(f"solver: multigrid needs order 2 in 2D, not {order}")


def _with_default_limits(settings: Settings, mesh: Mesh) -> Settings:
    first = _most_dofs(mesh, settings.order or (4 if mesh.dimension == 2 else 2))
    limited = replace(settings, max_dofs=max(_DEFAULT_MAX_DOFS[mesh.dimension], first))
    if mesh.dimension == 2:
        return replace(limited, tol=_DEFAULT_TOL.get(settings.order or 0, 1e-6))
    return replace(limited, aim=None if settings.order == 2 else limits.DEFAULT_AIM_3D)


def _fastest_order(mesh: Mesh, tol: float | None, max_dofs: int | None) -> int:
    """About one order for each digit, as far as the first mesh leaves room."""
    highest = _HIGHEST_DEFAULT if mesh.dimension == 2 else limits.MAX_ORDER_3D
    order = 4 if tol is None else min(max(ceil(1.5 - log10(tol) - 0.6), 4), highest)
    while order > 4 and _most_dofs(mesh, order) > _FIRST_MESH_DOFS:
        order -= 1
    while order > 2 and _most_dofs(mesh, order) > (max_dofs or 10 * _FIRST_MESH_DOFS):
        order -= 1
    return order


def _most_dofs(mesh: Mesh, order: int) -> int:
    """The unknowns of the mesh if none were held."""
    layout, topology = Layout(mesh.dimension, order), mesh.topology
    vertices, facets = topology.vertices.owned.sum(), topology.facets.owned.sum()
    edges = mesh.solid_edges.sharing.owned.sum() if layout.per_edge else 0
    shared = layout.per_vertex * vertices + layout.per_edge * edges + layout.per_facet * facets
    return int(mesh.comm.sum(shared + layout.per_cell * mesh.local_cell_count))


def _require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
