"""The first mesh that a run solves. All is collective."""

from dataclasses import replace

from platevem.adapt.plan import Plan, better_cells
from platevem.adapt.plate_levels import Planner
from platevem.errors import InputError
from platevem.mesh.base import Mesh
from platevem.space.dofmap import DofMap
from platevem.space.rigid import rigid_motions
from platevem.space.singular.table import SingularPoints

_DOFS_A_MODE = 8  # with fewer, a mode's estimate is too rough to plan with
_AIM = 0.4  # of the goal. A miss costs a whole solve, and half the error only a tenth of one
_SOLVE_COST = 1e5  # of any solve, as `decay` counts costs
_WORTH_MEASURING = 0.4  # the most cost of a rough solve, over that of the forecast one
_OF_WAVES = 0.7  # the most cost of the waves alone, likewise


def first_dofmap(plan: Plan) -> DofMap:
    return _fine_enough(plan, plan.plate.mesh, plan.singular, plan.may_refine_first)


def second_start(plan: Plan, mesh: Mesh) -> DofMap | None:
    """A new first mesh, if the run kept stretched cells and still has a tolerance to meet."""
    if plan.may_start_again and (fresh := better_cells(mesh, plan.budget, plan.order)):
        return _fine_enough(plan, fresh, SingularPoints(fresh, plan.budget.medium), True)
    return None


def _fine_enough(plan: Plan, mesh: Mesh, singular: SingularPoints, may_refine: bool) -> DofMap:
    """The mesh, refined as far as is plainly needed before any solve."""
    budget, order = plan.budget, plan.order
    forecast = _forecast(plan, mesh, singular) if may_refine and plan.strategy.is_forecast else None
    dofmap = forecast or budget.numbered(mesh, order, singular)
    least = plan.modes + len(rigid_motions(dofmap.mesh, budget.medium, dofmap.holds).pieces)
    enough = _DOFS_A_MODE * least if plan.strategy.is_planned else least
    while may_refine and dofmap.size < enough:
        finer = budget.numbered(dofmap.mesh.refined(), order, singular)
        if dofmap.size >= least and budget.obstacle(finer):
            break
        dofmap = finer
    if dofmap.size < least:
        raise InputError(
            f"the mesh has {dofmap.size} free unknowns at order {order}, too few for "
            f"{least} modes: use a finer mesh or a higher order, or allow refinement"
        )
    if reason := budget.obstacle(dofmap):
        raise InputError(f"the first mesh is too large: {reason}")
    return dofmap


def _forecast(plan: Plan, mesh: Mesh, singular: SingularPoints) -> DofMap | None:
    """The mesh that should meet the goal, or failing room for that, half of its digits.

    A forecast knows little of the singular points. If they would cost far more than the waves, a
    rough solve first measures them.
    """
    budget, orders = plan.budget, plan.strategy.orders
    outlook = budget.forecast.outlook(mesh, singular)
    waves = replace(outlook, strengths=0 * outlook.strengths)
    rough = replace(waves, errors=0 * outlook.errors)
    probe = Planner(rough, orders)
    for goal in (plan.goal, plan.goal**0.5):
        planner = Planner(outlook.for_goal(_AIM * goal), orders)
        cost = planner.choice.cost
        is_cheap = probe.choice.cost + _SOLVE_COST < _WORTH_MEASURING * cost
        if is_cheap and Planner(waves.for_goal(_AIM * goal), orders).choice.cost < _OF_WAVES * cost:
            planner = probe
        if budget.may_fit(mesh, plan.order, planner.choice.unknowns):
            dofmap = budget.numbered(planner.mesh(), plan.order, singular)
            if not budget.obstacle(dofmap):
                return dofmap
        if planner is probe:
            break
    return None
