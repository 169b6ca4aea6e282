"""Regions that only add mass: the cells do not follow them, and the answers are the same."""

from dataclasses import replace

import numpy as np
import pytest
from plate_tools import ALONE, SQUARE, errors, randomly_refined, turned
from scipy.optimize import brentq

import platevem as pv
from benchmarks.sweep.exact import bands, rings
from platevem import Line, Region
from platevem.eigen.assembly.matrices import assemble
from platevem.element.local import Stabilisation
from platevem.model.plate import on_mesh
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space

pytestmark = pytest.mark.parallel

HOLED = [pv.Loop(SQUARE), pv.Loop.circle((0.5, 0.5), 0.25)]


def followed(regions):
    """A foundation makes the cells follow, however soft it is."""
    return [replace(region, foundation=1e-15) for region in regions]


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def on_lattice(seed):
    """Many of them touch each other, the cells' edges, the rim or the hole, or are tangent."""
    rng = np.random.default_rng(seed)
    (a, b), (c, d) = np.sort([rng.choice(5, 2, replace=False) for _ in "xy"]).T / 4
    centre, radius = rng.integers(0, 9, 2) / 8, rng.integers(3, 5) / 8
    return [
        Region(box(a - 0.25, b - 0.25, c, d)[:: rng.choice([1, -1])], mass_per_area=2),
        Region(centre=centre, radius=radius, mass=1),
        Region([(0.25, 0.5), (0.75, 0.5)], [180, rng.choice([200, 270])], mass_per_area=3),
        Region([(0, 0), (1, 0.25), (0.25, 0.25), (0.125, 1)], [10, 0, -20, 0], mass_per_area=5),
    ]


def inertias(plate, order):
    """b_h of 1, x and y with each other, and b_h(·, 1) from the product and from the matrix."""
    space = Space(DofMap(plate.mesh, order, plate.makeup.medium), Stabilisation())
    affine, (stiffness, mass) = space.affine_functions(np.eye(3)), assemble(space)
    products = plate.mesh.comm.sum(affine @ mass.times(affine).T)
    stiffness.close(), mass.close()
    with_one = plate.mesh.comm.sum(space.local_values(affine) @ space.local_weights[0])
    np.testing.assert_allclose(with_one, products[0], atol=1e-11)
    return products


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("has_hole", [False, True])
def test_the_cuts_have_the_areas_and_inertias_of_the_followed_regions(seed, has_hole):
    mesh = pv.mesh_from_outline(HOLED) if has_hole else pv.domain("square", size=4)
    cut, exact = (pv.Plate(mesh, regions=r) for r in (on_lattice(seed), followed(on_lattice(seed))))
    assert cut.mesh.cell_count == mesh.cell_count and cut.parts[-1].border
    measures = [[part.measure for part in plate.parts] for plate in (cut, exact)]
    np.testing.assert_allclose(*measures, rtol=1e-11)
    assert cut.mass == pytest.approx(exact.mass, rel=1e-12)
    cut = on_mesh(cut, randomly_refined(cut.mesh, seed, seed))
    np.testing.assert_allclose(inertias(cut, 2 + seed), inertias(exact, 2), atol=1e-10)


@pytest.mark.parametrize(("order", "tol"), [(2, 5e-2), (4, 1e-4), (7, 1e-6), (12, 1e-5)])
def test_a_turned_and_scaled_band_has_its_exact_eigenvalues(order, tol):
    def placed(points):
        return 40 * turned(points, 0.3 * order) + (7, -3)

    band = Region(placed(box(-1, 0.31, 1, 0.47)), mass_per_area=20)
    mesh = pv.mesh_from_outline([pv.Loop(placed(SQUARE))])
    result = pv.solve(
        pv.Plate(mesh, supported="all", regions=[band]), modes=3, order=order, tol=tol
    )
    zones = [bands.Band(w, (1, 1, 0, 0.5), m) for w, m in [(0.31, 1), (0.16, 21), (0.53, 1)]]
    lines = [Line(on="all", hold=hold) for hold in ("supported", None, None, "supported")]
    found = errors(result.eigenvalues * 40**4, bands.rectangle(1, "SS", zones, lines, 3))
    assert np.all(found <= result.error_estimates) and np.all(result.error_estimates <= tol)
    assert result.error_estimates.max() < 30 * found.max()


@pytest.mark.parametrize("order", [5, 10])
def test_a_circle_on_a_disc_has_its_exact_eigenvalue(order):
    mesh = pv.mesh_from_outline([pv.Loop.circle((0, 0), 1)])
    plate = pv.Plate(mesh, clamped="all", regions=[Region(centre=(0, 0), radius=0.4, mass=15)])
    result = pv.solve(plate, modes=1, order=order, tol=1e-5)
    zones = [rings.Ring(0.4, Line(on="all"), added_mass=15 / (0.16 * np.pi))]
    zones.append(rings.Ring(1, Line(on="all", hold="clamped")))
    found = errors(result.eigenvalues, rings.disc(zones, pv.Point((0, 0)), 0, 1))
    assert plate.parts[0].border and found <= result.error_estimates <= min(30 * found, 1e-5)


@pytest.mark.parametrize("order", [5, 9, 12])
@pytest.mark.parametrize("place", [(0.375, 0.375), (0.5, 0.4)])
def test_the_estimate_sees_nearly_a_point_inside_a_cell_and_on_an_edge(place, order):
    """By Navier's modes φ, a point mass M has 1 = λ M Σ φ² / (λ_φ - λ)."""
    waves, mass = np.pi * np.arange(1, 600), 0.08
    squares = 4 * np.outer(*np.sin(np.outer(place, waves)) ** 2)
    bare = np.add.outer(waves**2, waves**2) ** 2
    exact = brentq(lambda x: 1 - x * mass * (squares / (bare - x)).sum(), 1, 0.999 * bare.min())
    spot = Region(centre=place, radius=1e-4, mass=mass)
    plate = pv.Plate(pv.domain("square", size=4), supported="all", regions=[spot])
    result = pv.solve(plate, modes=1, order=order, refine="none", alpha_stiffness=2.5)
    assert 1 < result.error_estimates[0] / abs(result.eigenvalues[0] / exact - 1) < 10


def test_the_modes_and_their_masses_are_those_of_the_followed_plate():
    regions = [
        Region(box(0.55, 0.1, 1.2, 0.45), mass=20),
        Region(centre=(0.7, 0.5), radius=0.2, mass_per_area=150),
    ]
    step = Region(box(0, 0, 0.6, 1), thickness=0.015)
    common = {"clamped": "x=0", "material": pv.STEEL, "thickness": 0.01}
    cut, exact = (
        pv.solve(
            pv.Plate(pv.domain("square"), regions=[step, *masses], **common), modes=3, tol=1e-5
        )
        for masses in (regions, followed(regions))
    )
    bounds = cut.error_estimates + exact.error_estimates
    assert np.all(errors(cut.eigenvalues, exact.eigenvalues) <= bounds)
    for name in ("mass", "effective_mass_fractions", "modal_masses"):
        assert getattr(cut, name) == pytest.approx(getattr(exact, name), rel=1e-3)
    for result in (cut, exact):
        assert "Put all the mass of region 2 on the part that is on the plate." in result.mesh.notes


def test_a_heavy_region_shortens_the_waves_for_the_warning_of_shear():
    def warnings(regions):
        plate = pv.Plate(
            pv.domain("square"), material=pv.STEEL, thickness=0.04, supported="all", regions=regions
        )
        return " ".join(pv.solve(plate, modes=1, tol=1e-2).warnings)

    assert "bending wavelength" not in warnings([])
    assert "bending wavelength" in warnings([Region(centre=(0.1, 0.1), radius=0.05, mass=150)])


def test_two_hundred_masses_take_few_cells_and_any_ranks_agree():
    rng = np.random.default_rng(0)
    corners, sizes = rng.uniform(-0.01, 0.98, (200, 2)), rng.uniform(0.02, 0.06, (200, 2))
    regions = [Region(box(*c, *(c + s)), mass=0.01) for c, s in zip(corners, sizes, strict=True)]
    shared, alone = (
        pv.solve(
            pv.Plate(pv.domain("square", comm=c), clamped="all", regions=regions), modes=4, tol=1e-3
        )
        for c in (None, ALONE)
    )
    assert shared.mass == pytest.approx(3) and shared.mesh.cell_count == alone.mesh.cell_count < 100
    np.testing.assert_allclose(shared.eigenvalues, alone.eigenvalues, rtol=1e-8)


def test_a_rank_may_have_no_cells():
    circle = Region(centre=(1, 1), radius=0.5, mass_per_area=4)
    plate = pv.Plate(pv.domain("square", size=1), regions=[circle])
    assert plate.mass == pytest.approx(1 + np.pi / 4)
    assert inertias(plate, 3)[0, 0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("region", "is_cut"),
    [
        (Region(box(0.25, 0, 0.6, 1), mass=1), True),
        (Region(box(0.25, -1, 0.5, 1), mass=1), False),  # the cells follow it already
        (Region(centre=(0.4, 0.4), radius=0.005, mass=0.05), True),
        (Region(centre=(0.4, 0.4), radius=0.005, mass=0.5), False),  # small and very heavy
        (Region(centre=(0.4, 0.4), radius=0.2, mass=1, hold="clamped"), False),
    ],
)
def test_which_regions_are_cut(region, is_cut):
    (part,) = pv.Plate(pv.domain("square", size=4), regions=[region]).parts
    assert (bool(part.border), bool(part.tags)) == (is_cut, not is_cut)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([(0.1, 0.1), (0.8, 0.9), (0.8, 0.1), (0.1, 0.6)], "its loop crosses itself"),
        (box(2, 2, 3, 3), "covers no part of the plate"),
        (box(0.1, 0.3, 0.9, 0.3 + 1e-7), "too narrow"),
        ([(0.3, 0.3)] * 3, "too small"),
    ],
)
def test_a_faulty_mass_is_refused(points, message):
    with pytest.raises(pv.InputError, match=message):
        pv.Plate(pv.domain("square"), regions=[Region(points, mass_per_area=1)])
