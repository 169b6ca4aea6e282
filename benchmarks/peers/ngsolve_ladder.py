"""NGSolve as someone without the answer uses it: raise order and grading until two runs agree.

Prints one JSON line with every rung's eigenvalue and seconds, without imports.
"""

import json
import sys
from time import perf_counter

import ngsolve

from benchmarks.peers.ngsolve_hhj import make_mesh, solve


def main() -> None:
    problem, poisson, tol = sys.argv[1], float(sys.argv[2]), float(sys.argv[3])
    ngsolve.SetNumThreads(1)
    ngsolve.SetHeapSize(200_000_000)
    has_free_edges = problem == "cfff"
    rungs: list[dict[str, float]] = []
    for order in range(3, 14):
        start = perf_counter()
        levels = order - 2 if has_free_edges else 2 * order - 4
        mesh = make_mesh(problem, 1 if has_free_edges else 2, levels, (order - 3) // 2, 0.25)
        value = solve(mesh, order, 1, poisson, 0.0, 1e-6, has_free_edges, 0)["eigenvalues"][0]
        rungs.append({"eigenvalue": value, "seconds": perf_counter() - start})
        if len(rungs) > 1 and abs(value / rungs[-2]["eigenvalue"] - 1) <= tol:
            break
    print(json.dumps({"rungs": rungs, "seconds": sum(rung["seconds"] for rung in rungs)}))


if __name__ == "__main__":
    main()
