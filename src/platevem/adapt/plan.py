"""Resolves a request, once, into the plan of a run. All functions are collective."""

from dataclasses import dataclass, replace
from math import ceil, inf, pi

from platevem import limits
from platevem.adapt.budget import Budget
from platevem.adapt.calibration import FIRM_ALPHA
from platevem.adapt.order import affordable_order, most_dofs, order_by_digits, orders_for_cells
from platevem.adapt.settings import Settings
from platevem.adapt.solid_order import most_boxes, solid_order
from platevem.adapt.strategy import Forecasting, Marking, PapersMarking, Planned, Strategy, Uniform
from platevem.adapt.weyl import WeylLaw
from platevem.element.local import Stabilisation
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.mesh.polygons import as_polygons
from platevem.model.plate import Plate, eigenvalue_unit, on_mesh
from platevem.model.reshaping import coarsened, reshaped
from platevem.space.singular.table import SingularPoints

# The defaults, by dimension.
_MODES = {2: 6, 3: 4}
_MAX_DOFS = {2: 1_000_000, 3: 20_000}
_TOL, _TOL_OF_LOW_ORDERS = 1e-6, {2: 1e-2, 3: 1e-4}  # in 2D; the second is by order
_MOST_STEPS = 200  # toward a tolerance, where the user sets no limit


@dataclass(frozen=True)
class Plan:
    """Every decision of a run. A goal or limit that does not apply is 0 or infinite."""

    plate: Plate  # on the cells that the run starts from
    singular: SingularPoints  # of those cells
    order: int  # of the cells that have none of their own
    alpha: Stabilisation
    strategy: Strategy
    budget: Budget
    goal: float  # the error that the run refines toward
    tol: float  # the same, if it is a failure to miss it. A default run in 3D only aims at it
    steps: float
    modes: int  # under a `limit`, a guess at their number
    limit: float  # the eigenvalue at unit extent up to which all modes are wanted
    adapt_to: int  # the one mode to refine for, counted from 1
    may_refine_first: bool  # whether the first mesh may be refined before it is solved
    may_start_again: bool  # whether stretched cells may be replaced after the first solve
    settings: Settings  # these decisions as a request, for the result file. No run reads it


def plan_run(plate: Plate, asked: Settings) -> Plan:
    dimension, modes = plate.mesh.dimension, _mode_count(plate, asked)
    asked.check_against(dimension)
    medium = plate.makeup.medium
    if asked.solver == "multigrid" and (len(medium.sheets) or len(medium.bodies)):
        raise InputError("solver: multigrid takes no stretching, prestress, bodies or columns")
    if dimension == 2:  # the plate of a result has the orders of that run
        plate = on_mesh(plate, as_polygons(plate.mesh).with_orders(0))
    required, goal = _required_order(asked, dimension), _goal(asked, dimension)
    budget, order = _budget_and_order(plate, asked, modes)
    may_remesh = not _keeps_cells(asked, required, dimension)
    if may_remesh:
        fewer = coarsened(plate.mesh, goal, modes) if goal and required != 2 else None
        if fresh := fewer or better_cells(plate.mesh, budget, order):
            plate = on_mesh(plate, fresh)
            budget, order = _budget_and_order(plate, asked, modes)
    singular = SingularPoints(plate.mesh, plate.makeup.medium)
    if goal and not required and dimension == 3:
        needed = solid_order(plate.mesh, singular, budget, goal)
        order = affordable_order(plate.mesh, singular, budget, limits.MIN_ORDER, needed)
    is_firm = goal and order > 2 and asked.refine != "none"
    alpha = asked.alpha_stiffness or (FIRM_ALPHA[dimension] if is_firm else Stabilisation.stiffness)
    return _plan(plate, singular, asked, budget, order, alpha, by_cell=not required)


def resumed_plan(plate: Plate, asked: Settings, fresh: Plan, saved: Settings) -> Plan:
    """For a plate on a saved run's mesh: that run's method, under the limits of a fresh plan."""
    assert saved.modes and saved.order and saved.alpha_stiffness
    singular, order = SingularPoints(plate.mesh, plate.makeup.medium), saved.order
    budget = Budget(plate, saved.modes, fresh.budget.solver, fresh.budget.max_dofs)
    by_cell, mesh = len(fresh.strategy.orders) > 1, plate.mesh
    if fresh.settings.tol != saved.tol and not (by_cell and order > 2):
        # A tighter tolerance may call for a higher order. That of the fresh plan suits a fresh
        # mesh, and may cost too much on the saved one.
        highest = min(fresh.order, _budget_and_order(plate, asked, saved.modes)[1])
        plain = as_polygons(mesh).with_orders(0) if mesh.dimension == 2 else mesh
        order = affordable_order(plain, singular, budget, order, highest)
        mesh = plain if order > saved.order else mesh
    if asked.order and mesh.has_own_orders():
        mesh = as_polygons(mesh).with_orders(order)
    plate = on_mesh(plate, mesh)
    plan = _plan(plate, singular, asked, budget, order, saved.alpha_stiffness, by_cell)
    return replace(plan, may_refine_first=False)


def better_cells(mesh: Mesh, budget: Budget, order: int) -> Mesh | None:
    """New cells in place of stretched ones, if the mesh has such and the new ones fit."""
    fresh = reshaped(mesh, most_boxes(budget, order))
    return fresh if fresh and not budget.obstacle(budget.numbered(fresh, order)) else None


def _plan(
    plate: Plate,
    singular: SingularPoints,
    asked: Settings,
    budget: Budget,
    order: int,
    alpha: float,
    by_cell: bool,
) -> Plan:
    dimension = plate.mesh.dimension
    goal, tol = _goal(asked, dimension), _tol(asked, dimension)
    kind, orders = _strategy(asked, goal, order, dimension), range(order, order + 1)
    if by_cell and kind is Forecasting:
        orders = orders_for_cells(singular, budget)
    strategy = kind(goal, asked.theta or 0.0, orders, budget)
    may_refine = strategy.refines and asked.steps != 0
    return Plan(
        plate=plate,
        singular=singular,
        order=order,
        alpha=Stabilisation(alpha, asked.alpha_mass),
        strategy=strategy,
        budget=budget,
        goal=goal,
        tol=tol,
        steps=asked.steps if asked.steps is not None else _MOST_STEPS if tol else inf,
        modes=budget.modes,
        limit=_eigenvalue_limit(plate, asked),
        adapt_to=asked.adapt_to or 0,
        may_refine_first=strategy.refines,
        may_start_again=bool(goal) and may_refine and _keeps_cells(asked, order, dimension),
        settings=replace(
            asked,
            modes=budget.modes,
            tol=tol or None,
            aim=None if tol else goal or None,
            max_dofs=int(budget.max_dofs) if budget.max_dofs < inf else None,
            refine=asked.refine or "adaptive",
            order=order,
            alpha_stiffness=alpha,
            solver=budget.solver,
        ),
    )


def _strategy(asked: Settings, goal: float, order: int, dimension: int) -> type[Strategy]:
    if asked.refine in ("none", "uniform"):
        return Uniform if asked.refine == "uniform" else Strategy
    if order == 2:
        return PapersMarking if dimension == 2 or asked.theta else Marking
    if asked.theta or not goal or asked.steps == 0:
        return Marking
    return Forecasting if dimension == 2 else Planned


def _budget_and_order(plate: Plate, asked: Settings, modes: int) -> tuple[Budget, int]:
    """On the plate's mesh as it is, with the order that needs no forecast."""
    mesh, max_dofs = plate.mesh, asked.max_dofs or inf
    required = _required_order(asked, mesh.dimension)
    if _has_default_limits(asked):  # the default limit never refuses the given mesh
        first = most_dofs(mesh, required or (4 if mesh.dimension == 2 else 2))
        max_dofs = max(_MAX_DOFS[mesh.dimension], first)
    solver = "direct" if asked.max_frequency else asked.solver  # only factors can count modes
    order = required or order_by_digits(mesh, _tol(asked, mesh.dimension), max_dofs)
    return Budget(plate, modes, solver, max_dofs), order


def _required_order(asked: Settings, dimension: int) -> int:
    """The order that the request names or implies, or 0 if it leaves that open."""
    if dimension == 2:
        implies_2 = asked.solver == "multigrid"
    else:  # steering a solid's refinement without a tolerance asks for the paper's method
        steering = asked.steps, asked.max_dofs, asked.refine, asked.theta
        implies_2 = asked.tol is None and any(option is not None for option in steering)
    return asked.order or 2 * implies_2


def _has_default_limits(asked: Settings) -> bool:
    return asked.refine != "none" and (asked.tol, asked.steps, asked.max_dofs) == (None,) * 3


def _tol(asked: Settings, dimension: int) -> float:
    if _has_default_limits(asked) and dimension == 2:
        return _TOL_OF_LOW_ORDERS.get(_required_order(asked, dimension), _TOL)
    return asked.tol or 0.0


def _goal(asked: Settings, dimension: int) -> float:
    has_aim = _has_default_limits(asked) and _required_order(asked, dimension) != 2
    return _tol(asked, dimension) or has_aim * limits.DEFAULT_AIM_3D


def _keeps_cells(asked: Settings, order: int, dimension: int) -> bool:
    """Whether to solve on the given cells first, however stretched or many they are.

    A user who steers the refinement, or uses the paper's element on a plate, means those cells.
    """
    is_steered = asked.refine in ("none", "uniform") or (asked.steps, asked.theta) != (None, None)
    return is_steered or (order == 2 and dimension == 2)


def _eigenvalue_limit(plate: Plate, asked: Settings) -> float:
    return float((2 * pi * (asked.max_frequency or 0)) ** 2 / eigenvalue_unit(plate))


def _mode_count(plate: Plate, asked: Settings) -> int:
    """The number that is asked for, or that Weyl's law expects below the highest frequency."""
    if asked.max_frequency is None:
        return asked.modes or max(_MODES[plate.mesh.dimension], asked.adapt_to or 0)
    clashes = {
        "modes": asked.modes,
        "adapt-to": asked.adapt_to,
        "solver multigrid, which cannot count modes": asked.solver == "multigrid",
    }
    for name, is_given in clashes.items():
        if is_given:
            raise InputError(f"max-frequency does not go with {name}")
    if plate.material is None:
        raise InputError("max-frequency needs a material and a thickness, which give frequencies")
    weyl = WeylLaw.of(plate.mesh, plate.makeup.medium)
    count = weyl.count(weyl.wavenumber_at(_eigenvalue_limit(plate, asked)))
    if count > limits.MAX_MODES:
        raise InputError(
            f"about {count:,.0f} modes lie below {asked.max_frequency:g} Hz, and the most is "
            f"{limits.MAX_MODES:,}: lower max-frequency, or check the plate's units"
        )
    return max(ceil(count), 1)
