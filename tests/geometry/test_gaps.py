"""The cells that a narrow gap takes grow as the logarithm of its width, and lose no accuracy."""

import numpy as np
import pytest

import platevem as pv
from benchmarks.sweep.exact import bessel


def box(left, bottom, right, top, angle):
    corners = np.array([left, right, right, left]) + 1j * np.array([bottom, bottom, top, top])
    return (corners * np.exp(1j * angle))[:, None].view(float).tolist()


def plate(kind, gap, angle=0.4):
    first = box(0.2, 0.2, 0.4, 0.45, angle)
    second = {
        "flush": box(0.4 + gap, 0.2, 0.65, 0.45, angle),
        "rim": box(0.5, gap, 0.8, 0.3, angle),
        "slot": box(0.5, 0.3, 0.9, 0.3 + gap, angle),
    }.get(kind, box(0.4 + gap, 0.3, 0.65, 0.55, angle))
    loops, parts = [box(0, 0, 1, 0.7, angle)], {}
    if kind in ("holes", "slot"):
        loops += [first, second]
    elif kind == "lines":
        parts["lines"] = [pv.Line(ends, hold="supported") for ends in (first[1:3], second[::3])]
    else:
        parts["regions"] = [pv.Region(each, thickness=0.02) for each in (first, second)]
    mesh = pv.mesh_from_outline([pv.Loop(points) for points in loops])
    return pv.Plate(mesh, supported="all", material=pv.STEEL, thickness=0.01, **parts)


@pytest.mark.parametrize("kind", ["staggered", "flush", "rim", "lines", "holes", "slot"])
def test_a_tenth_of_the_width_takes_few_more_cells(kind):
    meshes = [plate(kind, gap).mesh for gap in (3e-3, 3e-4, 3e-5)]
    counts = [mesh.cell_count for mesh in meshes]
    assert counts[0] < 240 and counts[2] - counts[0] < 90
    for mesh in meshes:
        assert mesh.cell_shapes()[2][~mesh.in_gap].max() < 4.01
        assert mesh.rings.angles.max() < np.pi - 0.1  # no node hangs


@pytest.mark.parametrize("held", ["F", "C"])
def test_the_rings_round_a_tiny_hole_give_its_exact_eigenvalues(held):
    loops = [pv.Loop.circle((0, 0), 1, "rim"), pv.Loop.circle((0, 0), 1e-3, "hole")]
    mesh = pv.mesh_from_outline(loops)
    assert mesh.cell_count < 110
    clamped = ["rim", "hole"] if held == "C" else "rim"
    result = pv.solve(pv.Plate(mesh, clamped=clamped, poisson=0.3), modes=3, tol=1e-5)
    errors = np.abs(result.eigenvalues / bessel.annulus(1e-3, held, "C", 0.3, 3) - 1)
    assert np.all(errors < result.error_estimates) and np.all(errors < 1e-5)
