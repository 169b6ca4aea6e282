"""What a run is held against: exact eigenvalues, or a much finer run from the outline."""

import json
from pathlib import Path

import numpy as np

import platevem as pv
from benchmarks.sweep.cases import FIRST_GAP, Case
from benchmarks.sweep.exact import ACCURACY
from benchmarks.sweep.records import TIGHTEST_REFERENCE

MARGIN = 100  # of the reference's tolerance below the smallest estimate of the run
GAP_MARGIN = 10  # those plates have many cells, and each digit costs much
MOST_DOFS = 300_000


def reference(
    case: Case, smallest_estimate: float, cache: Path | None
) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues, and their relative uncertainties."""
    if case.exact is not None:
        return case.exact, np.full(len(case.exact), ACCURACY)
    margin = GAP_MARGIN if case.seed >= FIRST_GAP else MARGIN
    tol = max(smallest_estimate / margin, TIGHTEST_REFERENCE)
    path = cache and cache / f"{case.seed}.json"
    if path and path.exists():
        saved = json.loads(path.read_text(encoding="utf-8"))
        if saved["description"] == case.description and np.max(saved["estimates"]) <= tol:
            return np.array(saved["eigenvalues"]), np.array(saved["estimates"])
    modes = case.options["modes"]
    find = pv.buckle if case.buckles else pv.solve
    result = find(case.build_from_outline(), modes=modes, tol=tol, max_dofs=MOST_DOFS)
    values = result.factors if case.buckles else result.eigenvalues
    if path:
        saved = {
            "description": case.description,
            "eigenvalues": values.tolist(),
            "estimates": result.error_estimates.tolist(),
        }
        # A worker may be stopped at any moment, and must leave no half of a file.
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_text(json.dumps(saved), encoding="utf-8")
        path.with_suffix(".part").replace(path)
    return values, result.error_estimates
