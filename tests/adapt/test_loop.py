"""The loop, on a problem that has no eigenpairs, and the plan that it follows."""

from dataclasses import fields
from types import SimpleNamespace

import numpy as np
import pytest

import platevem as pv
from platevem.adapt import strategy
from platevem.adapt.loop import Run
from platevem.adapt.plan import plan_run
from platevem.adapt.problem import Errors, Prospects
from platevem.adapt.settings import Settings
from platevem.space.singular import table

pytestmark = pytest.mark.parallel


class Sizes:
    """A problem whose error is Σ h⁴ over the cells left of x = 1/2."""

    def __init__(self):
        self.history = []

    def solve(self, dofmap, is_refinement, seconds):
        self.mesh = mesh = dofmap.mesh
        rightmost = np.maximum.reduceat(mesh.corners["point"][:, 0], mesh.offsets[:-1])
        shares = mesh.sizes**4 * (rightmost <= 0.5)
        error = mesh.comm.sum(shares.sum(keepdims=True))
        self.history.append(SimpleNamespace(dofs=dofmap.size, error_estimates=error))
        exponents = dofmap.singular.exponents(mesh)
        prospects = Prospects(
            mesh.levels_left(), exponents, *[exponents < 0] * 2, *[0 * shares] * 3
        )
        return Errors(error, error, shares[None], shares, shares, prospects)


@pytest.mark.parametrize("options", [{"order": 2}, {"theta": 0.7}, {"refine": "uniform"}])
def test_the_loop_refines_for_any_problem(options):
    plate, problem = pv.Plate(pv.domain("square", size=4), clamped="all"), Sizes()
    run = Run(plan_run(plate, Settings(modes=1, tol=1e-3, **options)), problem)
    errors = [each.estimates[0] for each in run]
    assert run.shortfall is None and errors[-1] <= 1e-3 < errors[-2]
    largest = problem.mesh.comm.max(problem.mesh.sizes.max(initial=0))
    assert (largest < 0.05) == ("refine" in options)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("square", {}, strategy.Forecasting),
        ("square", {"order": 2}, strategy.PapersMarking),
        ("square", {"solver": "multigrid"}, strategy.PapersMarking),
        ("square", {"theta": 0.4}, strategy.Marking),
        ("square", {"steps": 2}, strategy.Marking),
        ("square", {"refine": "uniform"}, strategy.Uniform),
        ("square", {"refine": "none"}, strategy.Strategy),
        ("cube", {"tol": 1e-3}, strategy.Planned),
        ("cube", {"steps": 1}, strategy.Marking),
        ("cube", {"theta": 0.4}, strategy.PapersMarking),
    ],
)
def test_a_plan_has_one_strategy_and_leaves_nothing_open(name, options, expected):
    plan = plan_run(pv.Plate(pv.domain(name, size=2), clamped="all"), Settings(**options))
    assert type(plan.strategy) is expected
    assert all(getattr(plan, field.name) is not None for field in fields(plan))


def test_a_run_finds_its_singular_points_once(monkeypatch):
    calls, find = [], table.junctions_of
    monkeypatch.setattr(table, "junctions_of", lambda *given: calls.append(1) or find(*given))
    plate = pv.Plate(pv.domain("lshape"), supported="all", points=[pv.Point((0.25, 0.25), mass=1)])
    assert len(pv.solve(plate, modes=1, steps=2).history) == 3
    assert len(calls) == 1
