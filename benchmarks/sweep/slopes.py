"""How each error estimate of a run depends on the constants that it was fitted with."""

from dataclasses import asdict, replace

import numpy as np

import platevem as pv
from platevem.adapt.calibration import Calibration
from platevem.adapt.loop import Run
from platevem.adapt.modal import ModalProblem
from platevem.adapt.plan import plan_run
from platevem.adapt.settings import Settings

_STEP = 1e-3  # in the logarithm of a constant


def constants_of(fit: Calibration) -> dict[str, float]:
    """By name. An entry of a tuple is named as `ceilings_2d[3]`."""
    constants = {}
    for name, value in asdict(fit).items():
        is_tuple = isinstance(value, tuple)
        constants |= {f"{name}[{i}]": v for i, v in enumerate(value)} if is_tuple else {name: value}
    return constants


def with_constants(fit: Calibration, constants: dict[str, float]) -> Calibration:
    for key, value in constants.items():
        name, _, index = key.rstrip("]").partition("[")
        if index:
            entries = list(getattr(fit, name))
            entries[int(index)] = value
            value = tuple(entries)
        fit = replace(fit, **{name: value})
    return fit


def slopes_of(plate: pv.Plate, options: dict) -> list[dict[str, list[float]]]:
    """For each step of a run: d ln(estimate) / d ln(constant) of each mode, where it is not 0.

    The meshes are those of the run itself. Each is estimated again with one constant changed.
    """
    plan, fit = plan_run(plate, Settings(**options)), Calibration()
    variants = {
        name: ModalProblem(plan, fit=with_constants(fit, {name: value * np.exp(_STEP)}))
        for name, value in constants_of(fit).items()
    }
    run, steps, ceilings = Run(plan, ModalProblem(plan)), [], set()
    for _ in run:
        solution, slopes = run.problem.last[0], {}
        orders = np.unique(solution.space.dofmap.orders.of_cells)
        ceilings |= {f"ceilings_{plate.mesh.dimension}d[{order - 2}]" for order in orders}
        for name, variant in variants.items():
            if name.startswith("ceilings") and name not in ceilings:  # no cell had that order yet
                variant.history = list(run.problem.history)
                continue
            variant.record(solution, {})
            ratios = variant.history[-1].error_estimates / run.problem.history[-1].error_estimates
            slopes[name] = np.nan_to_num(np.log(ratios) / _STEP).round(4)
        steps.append({name: row.tolist() for name, row in slopes.items() if row.any()})
    return steps
