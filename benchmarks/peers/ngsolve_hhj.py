"""Kirchhoff plate eigenvalues with NGSolve: hybridised Hellan-Herrmann-Johnson, hp meshes.

Prints one JSON line per (order, n, levels). Each is solved from scratch; `seconds`
covers mesh + assembly + factorisation + eigensolve, and excludes imports.
"""

import argparse
import itertools
import json
import time

import netgen.meshing as nm
import ngsolve as ng
import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

HALVES = [0, 0.5, 1]
HOLE = [0, 0.2, 0.4, 0.6, 0.8, 1]


def outer(x, y):
    return min(x, y, 1 - x, 1 - y) < 1e-13


# name: (coarse grid lines, removed cell or None, boundary condition at an edge midpoint)
PROBLEMS = {
    "square": ([0, 1], None, lambda x, y: "clamped"),
    "lshape": (HALVES, (1, 1), lambda x, y: "clamped"),
    "lshape-ss": (HALVES, (1, 1), lambda x, y: "simple"),
    "cfff": (HALVES, None, lambda x, y: "clamped" if y == 0 else "free"),
    "ffff": (HALVES, None, lambda x, y: "free"),
    "wing": (HALVES, None, lambda x, y: "clamped" if y == 0 else "free"),
    "hole": (HOLE, (2, 2), lambda x, y: "clamped" if outer(x, y) else "free"),
}


def grade(pts, tris, corner, factor):
    """Add one geometric layer around vertex `corner`; return the new triangles."""
    cut, out = {}, []
    for t in tris:
        if corner not in t:
            out.append(t)
            continue
        i = t.index(corner)
        a, b = t[(i + 1) % 3], t[(i + 2) % 3]
        for v in (a, b):
            if v not in cut:
                cut[v] = len(pts)
                pts.append(pts[corner] + factor * (pts[v] - pts[corner]))
        p, q = cut[a], cut[b]
        out.append((corner, p, q))
        if abs(pts[p] - pts[b]) < abs(pts[q] - pts[a]):
            out += [(p, a, b), (p, b, q)]
        else:
            out += [(p, a, q), (q, a, b)]
    return out


def make_mesh(problem, n, levels, other_levels, factor):
    """Union-jack mesh, n x n cells per coarse cell, graded toward the corners."""
    lines, removed, condition = PROBLEMS[problem]
    m = n * (len(lines) - 1)
    g = np.interp(np.arange(m + 1) / n, range(len(lines)), lines)
    index, tris = {}, []
    for i, j in itertools.product(range(m), repeat=2):
        if (i // n, j // n) != removed:
            a, b, c, d = (
                index.setdefault(v, len(index))
                for v in [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
            )
            tris += [(a, b, c), (a, c, d)] if (i + j) % 2 == 0 else [(a, b, d), (b, c, d)]
    pts = [complex(g[i], g[j]) for i, j in index]
    if problem == "wing":
        pts = [complex(0.65 * p.imag + p.real * (0.6 - 0.4 * p.imag), p.imag) for p in pts]
    for (i, j), v in index.items():
        if i % n or j % n:
            continue
        cells = [(i // n - s, j // n - t) for s in (0, 1) for t in (0, 1)]
        inside = sum(c != removed and min(c) >= 0 and max(c) < m // n for c in cells)
        strong = inside == 3 or (inside == 1 and j == 0 and problem in ("cfff", "wing"))
        for _ in range(levels if strong else other_levels if inside == 1 else 0):
            tris = grade(pts, tris, v, factor)
    return as_mesh(pts, tris, condition, np.zeros(len(tris), int))


def as_mesh(pts, tris, condition, zones):
    mesh, table = nm.Mesh(dim=2), np.array(tris, dtype=np.int32)
    mesh.AddPoints(np.array([(p.real, p.imag, 0) for p in pts]))
    for zone in range(zones.max() + 1):
        region = mesh.AddRegion(f"zone{zone}", dim=2)
        mesh.AddElements(dim=2, index=region, data=table[zones == zone], base=0)
    edges = {(t[i - 1], t[i]) for t in tris for i in range(3)}
    boundary = {}
    for a, b in edges:
        if (b, a) not in edges:
            mid = (pts[a] + pts[b]) / 2
            boundary.setdefault(condition(mid.real, mid.imag), []).append((a, b))
    for name, segments in boundary.items():
        mesh.AddElements(
            dim=1,
            index=mesh.AddRegion(name, dim=1),
            data=np.array(segments, dtype=np.int32),
            base=0,
        )
    return ng.Mesh(mesh)


def by_zone(factors, term):
    return ng.CF(list(factors)) * term if len(factors) > 1 else term


def solve(
    mesh, order, k, nu, shift, tol, polish, refine, softness=(), density=(), posts=(), basis=0
):
    """Deflection of degree `order`; moments and edge rotations of degree order - 1.

    `softness` and `density` are relative to the first zone's. `basis` is the size of Lanczos's.
    """
    W = ng.H1(mesh, order=order, dirichlet="clamped|simple")
    R = ng.NormalFacetFESpace(mesh, order=order - 1, dirichlet="clamped")
    S = ng.HDivDiv(mesh, order=order - 1, discontinuous=True)
    X = W * R * (S if polish else ng.Compress(ng.Hidden(S)))
    (w, r, s), (v, q, t) = X.TnT()
    n = ng.specialcf.normal(2)

    def compliance(s, t):
        st = ng.InnerProduct(s, t)
        return (st - nu / (1 + nu) * ng.Trace(s) * ng.Trace(t)) / (1 - nu) if nu else st

    form = (
        ng.InnerProduct(s, v.Operator("hesse"))
        + ng.InnerProduct(t, w.Operator("hesse"))
        - by_zone(softness, compliance(s, t))
    ) * ng.dx
    form += ((s * n * n) * ((q - ng.grad(v)) * n) + (t * n * n) * ((r - ng.grad(w)) * n)) * ng.dx(
        element_boundary=True
    )
    if shift:
        form += shift * w * v * ng.dx
    a = ng.BilinearForm(form, symmetric=True, condense=True).Assemble()
    inertia = by_zone(density, W.TrialFunction() * W.TestFunction())
    mass = ng.BilinearForm(inertia * ng.dx).Assemble().mat
    free = ng.BitArray(X.FreeDofs(True))
    for post in posts:
        free[post] = False
    schur = a.mat.Inverse(free, inverse="sparsecholesky")

    u, f, y = ng.GridFunction(X), a.mat.CreateColVector(), mass.CreateColVector()
    uw, nw = u.components[0].vec, W.ndof

    du = f.CreateVector()
    mixed = ng.BilinearForm(form).Assemble().mat if refine else None

    def apply_inverse(x):
        u.vec[:] = 0
        for step in range(refine + 1):
            f[:] = 0
            f.FV().NumPy()[:nw] = x
            if step:
                f.data -= mixed * u.vec
            f.data += a.harmonic_extension_trans * f
            du.data = schur * f
            du.data += a.harmonic_extension * du
            du.data += a.inner_solve * f
            u.vec.data += du
        return uw.FV().NumPy().copy()

    def apply_mass(x):
        uw.FV().NumPy()[:] = x
        y.data = mass * uw
        return y.FV().NumPy().copy()

    M, inverse = (LinearOperator((nw, nw), op, dtype=float) for op in (apply_mass, apply_inverse))
    start = np.ones(nw) if k == 1 else np.random.default_rng(0).standard_normal(nw)
    lam, vectors = eigsh(
        M,
        k,
        M=M,
        sigma=-shift,
        OPinv=inverse,
        v0=start,
        tol=tol,
        ncv=min(basis or (6 if k == 1 else 4 * k), W.FreeDofs().NumSet()),
    )
    if polish:  # energy from the moments: avoids the eps / h^2 cancellation at free corners
        for i, x in enumerate(vectors.T):
            apply_inverse(apply_mass(x))
            wh, _, sh = u.components
            lam[i] = ng.Integrate(compliance(sh, sh), mesh, order=2 * order) / ng.Integrate(
                wh * wh, mesh, order=2 * order
            )
    return {
        "dofs": W.FreeDofs().NumSet() + R.FreeDofs().NumSet(),
        "condensed_dofs": X.FreeDofs(True).NumSet(),
        "eigenvalues": sorted(lam),
    }


def main():
    p = argparse.ArgumentParser(description=__doc__)
    p.add_argument("problem", choices=PROBLEMS)
    p.add_argument("--order", type=int, nargs="+", default=[6], help="degree of the deflection")
    p.add_argument("--n", type=int, nargs="+", default=[2], help="cells per coarse cell side")
    p.add_argument(
        "--levels",
        type=int,
        nargs="+",
        default=[0],
        help="geometric layers at re-entrant and clamped-free corners",
    )
    p.add_argument("--other-levels", type=int, default=0, help="layers at the other corners")
    p.add_argument("--factor", type=float, default=0.25, help="grading ratio")
    p.add_argument("--nu", type=float, default=0.0)
    p.add_argument("-k", type=int, default=1, help="number of eigenvalues")
    p.add_argument("--tol", type=float, default=1e-6, help="Lanczos residual tolerance")
    p.add_argument("--basis", type=int, default=0, help="Lanczos vectors, if not 4 k")
    p.add_argument("--polish", action="store_true", help="round-off-safe Rayleigh quotients")
    p.add_argument(
        "--refine",
        type=int,
        default=0,
        help="iterative refinement steps, for deep grading at free corners",
    )
    args = p.parse_args()
    ng.SetNumThreads(1)
    ng.SetHeapSize(200_000_000 if max(args.order) > 10 else 20_000_000)
    shift = 100.0 if args.problem == "ffff" else 0.0
    for order, n, levels in itertools.product(args.order, args.n, args.levels):
        t0 = time.perf_counter()
        mesh = make_mesh(args.problem, n, levels, args.other_levels, args.factor)
        result = solve(
            mesh,
            order,
            args.k,
            args.nu,
            shift,
            args.tol,
            args.polish or args.refine > 0,
            args.refine,
            basis=args.basis,
        )
        print(
            json.dumps(
                {
                    "problem": args.problem,
                    "order": order,
                    "n": n,
                    "levels": levels,
                    "other_levels": args.other_levels,
                    "factor": args.factor,
                    "nu": args.nu,
                    **result,
                    "seconds": time.perf_counter() - t0,
                }
            ),
            flush=True,
        )


if __name__ == "__main__":
    main()
