"""A mesh that is far finer than its outline needs is replaced, and the plate stays the same."""

import numpy as np
import pytest
from plate_tools import LSHAPE, SQUARE, errors, grid, turned

import platevem as pv
from benchmarks.sweep.exact import bessel, navier
from platevem.model.plate import on_mesh
from platevem.model.reshaping import coarsened
from platevem.results.guesses import guess_warnings

pytestmark = pytest.mark.parallel


def blocks(keep=lambda i, j: True):
    points, cells, sides = grid(36, keep)
    bottom = sides["bottom"][:9]  # a support that ends in the middle of a side
    return pv.mesh_from_arrays(turned(points, 0.3) + 7, cells, groups={"held": bottom})


def slit():
    points, cells, sides = grid(32)
    cells, cut = np.array(cells), 33 * np.arange(20) + 16
    above = points[cells, 1].mean(axis=1, keepdims=True) > 0.5
    cells = np.where(above & np.isin(cells, cut), cells + len(points), cells)
    return pv.mesh_from_arrays(np.r_[points, points], cells, groups={"held": sides["bottom"]})


def faceted_ring(stretch=1.0, rings=12):
    """Straight edges, which are taken for a curve, with the coordinates rounded."""
    number = np.arange(48 * (rings + 1)).reshape(-1, 48)
    spots = np.outer(np.linspace(0.4, 1, rings + 1), np.exp(2j * np.pi * np.arange(48) / 48))
    following = np.roll(number, -1, axis=1)
    cells = np.stack([number[:-1], number[1:], following[1:], following[:-1]], axis=2)
    points = np.c_[stretch * spots.real.ravel(), spots.imag.ravel()].round(7)
    held = np.c_[number[-1], following[-1]]
    return pv.mesh_from_arrays(points, cells.reshape(-1, 4), groups={"held": held})


def holes():
    loops = [pv.Loop(LSHAPE), pv.Loop.circle((0.25, 0.25), 0.12, "held")]
    return pv.mesh_from_outline(loops, cell_size=0.04)


def perforated(count=4, cell_size=0.04):
    centres = (np.indices((count, count)).reshape(2, -1).T + 0.5) / count
    circles = [pv.Loop.circle(centre, 1 / 4 / count) for centre in centres]
    return pv.mesh_from_outline([pv.Loop(SQUARE, name="held"), *circles], cell_size=cell_size)


def cusped():
    """A hole that touches the rim, and one that nearly touches an edge of the first."""
    holes = pv.Loop.circle((0.5, 0), 0.5), pv.Loop.circle((-0.21, 0), 0.2)
    return pv.mesh_from_outline([pv.Loop.circle((0, 0), 1, "held"), *holes], cell_size=0.07)


MESHES = {  # with the most cells that each may end with
    "square": (blocks, 20),
    "two pieces": (lambda: blocks(lambda i, j: not 12 <= i < 24), 40),
    "slit": (slit, 40),
    "ring": (faceted_ring, 60),
    "elliptic ring": (lambda: faceted_ring(1.3, rings=80), 900),
    "holes": (holes, 100),
    "perforated": (perforated, 16 * 36),
    "cusped": (cusped, 300),
}


@pytest.mark.parametrize("name", MESHES)
def test_the_plate_stays_and_the_cells_are_few(name):
    build, most = MESHES[name]
    plate = pv.Plate(build(), supported="held")
    old, new = plate.mesh, coarsened(plate.mesh)
    before, after = pv.describe(old), pv.describe(new)
    assert after["cells"] <= most
    assert after["measure"] == pytest.approx(before["measure"], rel=1e-11)
    assert (after["pieces"], after["corner_count"]) == (before["pieces"], before["corner_count"])
    held = [facts["groups"]["held"]["measure"] for facts in (before, after)]
    assert held[1] == pytest.approx(held[0], rel=1e-11)
    assert on_mesh(plate, new).boundary_measures() == pytest.approx(plate.boundary_measures())
    assert new.notes[:-1] == old.notes
    assert f"{old.cell_count:,} cells" in new.notes[-1] and "--refine none" in new.notes[-1]
    assert guess_warnings(new, 1e-6) == guess_warnings(old, 1e-6)
    assert bool(guess_warnings(new, 1e-6)) == ("ring" in name or name == "slit")
    assert name == "cusped" or new.cell_shapes()[2].max(initial=1) < 5


def test_the_coarse_mesh_has_the_plates_eigenvalues():
    plate = pv.Plate(blocks(), supported="all")
    result = pv.solve(on_mesh(plate, coarsened(plate.mesh)), modes=3, tol=1e-7)
    assert np.all(errors(result.eigenvalues, navier.box([1, 1], ["SS", "SS"], 3)) < 1e-7)


@pytest.mark.parametrize("order", [4, 8])
def test_on_its_wide_arcs_the_estimate_covers_the_error(order):
    loops = [pv.Loop.circle((0, 0), 1, "rim"), pv.Loop.circle((0, 0), 0.2)]
    plate = pv.Plate(pv.mesh_from_outline(loops, cell_size=0.1), supported="rim", poisson=0.3)
    coarse = on_mesh(plate, coarsened(plate.mesh))
    result = pv.solve(coarse, modes=4, order=order, refine="none", alpha_stiffness=2.5)
    missed = errors(result.eigenvalues, bessel.annulus(0.2, "F", "S", 0.3, 4))
    assert np.all(missed < result.error_estimates) and np.all(missed < 10.0 ** (3 - order))


def test_small_meshes_and_solids_stay():
    assert coarsened(pv.domain("square", size=16)) is None
    assert coarsened(pv.domain("cube", size=9)) is None


def test_a_mesh_whose_outline_needs_its_cells_stays():
    mesh = perforated(5, cell_size=None)
    assert mesh.cell_count > 500 and coarsened(mesh) is None
