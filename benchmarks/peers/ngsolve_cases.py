"""NGSolve on a case file: `ngsolve_hhj` on Netgen's mesh, graded toward every singular point.

It takes a rectangle, clamped if the case clamps anything, with polygonal holes, posts, and
rectangular regions that have a thickness and a mass. Prints one JSON line, whose `seconds` cover
mesh to eigenvalues, without imports.
"""

import argparse
import itertools
import json
import tomllib
from pathlib import Path
from time import perf_counter

import ngsolve
import numpy as np
from netgen import occ

from benchmarks.peers.ngsolve_hhj import as_mesh, grade, solve


def face(points):
    plane = occ.WorkPlane().MoveTo(*points[0])
    for point in points[1:]:
        plane.LineTo(*point)
    return plane.Close().Face()


def graded(points, triangles, corners, levels, factor):
    """Each triangle waits at its lowest ungraded corner, so that none is searched for."""
    waiting, finished = {corner: [] for corner in corners}, []

    def sort_in(triangles):
        for each in triangles:
            waiting.get(min(waiting.keys() & each, default=None), finished).append(each)

    sort_in(triangles)
    for corner in sorted(waiting):
        near = waiting.pop(corner)
        for _ in range(levels):
            near = grade(points, near, corner, factor)
        sort_in(near)
    return finished


def make_mesh(case, size, levels, factor):
    """The mesh at unit extent, its vertices on posts, and the extent."""
    rim, *holes = (loop["points"] for loop in case["outline"])
    regions = [region["points"] for region in case.get("region", [])]
    posts = [at for table in case.get("point", []) for at in table["at"]]
    plate = face(rim) - occ.Compound([face(hole) for hole in holes]) if holes else face(rim)
    shape = occ.Glue([plate, *map(face, regions), *(occ.Vertex(occ.Pnt(*at, 0)) for at in posts)])
    extent = np.ptp(rim, axis=0).max()
    first = occ.OCCGeometry(shape, dim=2).GenerateMesh(maxh=size * extent, grading=0.6)
    places = first.Coordinates()[:, :2] @ [1, 1j]
    singular = itertools.chain(posts, *holes, *regions)
    corners = [int(np.abs(places - complex(*at)).argmin()) for at in singular]
    points, triangles = (places / extent).tolist(), first.Elements2D().NumPy()["nodes"][:, :3] - 1
    triangles = graded(points, triangles.tolist(), corners, levels, factor)

    centres = extent * np.array(points)[triangles].mean(axis=1).view(float).reshape(-1, 2)
    zones = np.zeros(len(triangles), int)
    for zone, region in enumerate(regions, 1):
        zones[((np.min(region, 0) < centres) & (centres < np.max(region, 0))).all(axis=1)] = zone
    (left, bottom), (right, top) = np.min(rim, 0) / extent, np.max(rim, 0) / extent

    def condition(x, y):
        is_on_rim = min(x - left, y - bottom, right - x, top - y) < 1e-12
        return "clamped" if is_on_rim and "clamped" in case else "free"

    return as_mesh(points, triangles, condition, zones), corners[: len(posts)], extent


def sections(case):
    """Poisson's ratio, each zone's stiffness and mass, and the unit of length in metres."""
    if "material" not in case:
        return case["poisson"], np.ones(1), np.ones(1), 1
    material, regions = case["materials"][case["material"]], case.get("region", [])
    unit, poisson = {"mm": 1e-3}[case["length_unit"]], material["poisson"]
    thickness = unit * np.array([each["thickness"] for each in (case, *regions)])
    added = [0, *(each["mass"] / np.prod(unit * np.ptp(each["points"], 0)) for each in regions)]
    stiffness = material["young"] * thickness**3 / 12 / (1 - poisson**2)
    return poisson, stiffness, material["density"] * thickness + added, unit


def eigenvalues(case, order, size, levels, factor, tol):
    mesh, posts, extent = make_mesh(case, size, levels, factor)
    poisson, stiffness, mass, unit = sections(case)
    parts = {"softness": stiffness[0] / stiffness, "density": mass / mass[0], "posts": posts}
    basis = max(2 * case["modes"] + 1, 20)
    found = solve(mesh, order, case["modes"], poisson, 0.0, tol, False, 0, basis=basis, **parts)
    return np.array(found["eigenvalues"]) * stiffness[0] / mass[0] / (extent * unit) ** 4


def main():
    p = argparse.ArgumentParser(description=__doc__)
    p.add_argument("case", type=Path)
    p.add_argument("--order", type=int, default=4, help="degree of the deflection")
    p.add_argument("--size", type=float, default=0.1, help="the largest cell, over the extent")
    p.add_argument("--levels", type=int, default=1, help="geometric layers at each singular point")
    p.add_argument("--factor", type=float, default=0.25, help="grading ratio")
    p.add_argument("--tol", type=float, default=1e-4, help="Lanczos residual tolerance")
    settings = vars(p.parse_args())
    case = tomllib.loads(settings.pop("case").read_text("utf-8"))
    ngsolve.SetNumThreads(1)
    start = perf_counter()
    values = eigenvalues(case, **settings).tolist()
    print(json.dumps({"eigenvalues": values, "seconds": perf_counter() - start}))


if __name__ == "__main__":
    main()
