"""Rigid bodies and columns, against parts that are merely very stiff, and against closed forms."""

import numpy as np
import pytest
from plate_tools import split_toward, turned
from scipy.linalg import eigh
from structure_tools import ALLOY, BLADE, MASS, THICKNESS, assert_alike, box, panel

import platevem as pv
from platevem.model.plate import on_mesh

pytestmark = pytest.mark.parallel
HARD = pv.Material(1e8 * ALLOY.young, ALLOY.poisson, ALLOY.density, expansion=0)
FEET = [(0.1, 0.1), (0.3, 0.12), (0.25, 0.3), (0.12, 0.25)]


@pytest.mark.parametrize(
    ("footprint", "how"),
    [
        (box(0.2, 0.1, 0.15, 0.1), {"clamped": "left"}),
        (box(0.2, 0.1, 0.15, 0.1), {}),
        (box(0.2, 0, 0.15, 0.1), {"supported": "all"}),  # it is hinged on the edge
        (box(0.2, 0.1, 0.15, 0.1), {"clamped": "all", "prestress": pv.Prestress(temperature=-30)}),
        (
            box(0.2, 0.1, 0.15, 0.1),
            {
                "supported": "all",
                "lines": [pv.Line([(0, 0.15), (0.6, 0.15)], section=BLADE, side="top")],
            },
        ),
    ],
    ids=["cantilever", "free", "hinged", "cold", "stiffened"],
)
def test_a_footprint_is_a_very_stiff_region(footprint, how):
    mass, (width, depth) = 2.0, np.ptp(footprint, axis=0)
    inertia = mass / 12 * np.array([depth**2, width**2, width**2 + depth**2])
    body, stiff = (
        pv.Body(points=footprint, mass=mass, inertia=inertia),
        pv.Region(footprint, material=HARD, mass=mass),
    )
    rigid, elastic = (
        pv.solve(panel(**how, **part), modes=3, tol=1e-3)
        for part in ({"bodies": [body]}, {"regions": [stiff]})
    )
    assert_alike(rigid, elastic)
    assert (rigid.rigid_modes, rigid.mass) == (elastic.rigid_modes, pytest.approx(elastic.mass))
    assert rigid.effective_mass_fractions == pytest.approx(
        elastic.effective_mass_fractions, abs=2e-3
    )


def test_the_corners_of_a_footprint_are_graded_with_the_body():
    plate = panel(clamped="left", bodies=[pv.Body(points=box(0.3, 0.1, 0.1, 0.1), mass=3)])
    at_corner = (plate.mesh.corners["point"] == (0.3, 0.1)).all(axis=1)
    graded = on_mesh(plate, split_toward(plate.mesh, at_corner, 40))
    assert graded.mesh.comm.min(graded.mesh.sizes.min(initial=1)) < 1e-11
    assert_alike(*(pv.solve(each, modes=2, order=6, steps=3, tol=1e-4) for each in (graded, plate)))


def test_a_body_on_three_feet_can_be_three_masses():
    feet, masses = np.array(FEET[:3]), np.array([1.0, 2, 0.5])
    centre = masses @ feet / masses.sum()
    arms = (feet - centre)[:, ::-1] * [1, -1]
    body = pv.Body(feet, mass=masses.sum(), centre_of_mass=centre, inertia=arms.T * masses @ arms)
    points = [pv.Point(at, mass=mass) for at, mass in zip(feet, masses, strict=True)]
    rigid, loose = (
        pv.solve(panel(supported="all", **p), tol=1e-6)
        for p in ({"bodies": [body]}, {"points": points})
    )
    assert_alike(rigid, loose)


def test_a_stiff_plate_on_columns_moves_as_a_rigid_body():
    places, (a, b), length = np.array(FEET), (0.02, 0.01), 0.3
    column = pv.Column(places, size=(a, b), below=length, above=2 * length, material=ALLOY)
    result = pv.solve(panel(material=HARD, columns=[column]), modes=3, tol=1e-6)
    per_length, planes = 1.5 * ALLOY.young / length, np.c_[np.ones(4), places - (0.3, 0.2)]
    springs = per_length * a * b * (planes.T @ planes + 4 * np.diag([0, a**2, b**2]) / 3)
    exact = eigh(springs, MASS * 0.24 * np.diag([1, 0.6**2 / 12, 0.4**2 / 12]), eigvals_only=True)
    assert result.eigenvalues == pytest.approx(exact, rel=2e-4)
    assert result.rigid_modes == 0


def test_one_spring_leaves_the_tilts_about_it_rigid():
    body = pv.Body(FEET, mass=1, spring=1e4, rotational_spring=[50, 0])
    assert pv.solve(panel(bodies=[body]), modes=1, tol=1e-3).rigid_modes == 1


def test_a_foot_on_a_support_stays_at_rest():
    body = pv.Body([(0, 0.2), *FEET[1:]], mass=1, centre_of_mass=(0.2, 0.2, 0.1))
    result = pv.solve(panel(supported="all", bodies=[body]), modes=2, tol=1e-5)
    at_feet = result.evaluate(body.feet)
    assert at_feet[:, 0] == pytest.approx(0, abs=1e-4)
    planes = np.c_[np.ones(4), body.feet]
    assert planes @ np.linalg.lstsq(planes, at_feet.T, rcond=None)[0] == pytest.approx(
        at_feet.T, abs=1e-4
    )


def test_a_height_counts_in_the_plane_only_with_stretching():
    def lowest(stretching, **cargo):
        body = pv.Body(centre=(0.3, 0.2), radius=0.05, mass=2, **cargo)
        plate = panel(supported="all", bodies=[body], stretching=stretching)
        return pv.solve(plate, modes=2, tol=1e-5)

    high = lowest(False, centre_of_mass=(0.3, 0.2, 0.2))
    assert_alike(high, lowest(False, inertia=2 * 0.2**2))
    # A plate that is free in its plane recoils, which leaves the reduced mass.
    reduced = 1 / (1 / 2 + 1 / (MASS * 0.24))
    recoiling = lowest(True, centre_of_mass=(0.3, 0.2, 0.2))
    assert_alike(recoiling, lowest(False, inertia=reduced * 0.2**2), accuracy=1e-3)


def test_turning_bodies_and_columns_changes_nothing():
    def solved(angle):
        axes = turned(np.eye(2), angle)
        cargo = {"mass": 1, "inertia": axes.T @ np.diag([0.01, 0.002]) @ axes}
        body = pv.Body(
            turned(FEET, angle), centre_of_mass=[*turned((0.2, 0.2), angle), 0.05], **cargo
        )
        column = pv.Column(
            turned((0.5, 0.2), angle), size=(0.03, 0.01), angle=np.degrees(angle), below=2
        )
        plate = panel(
            angle, supported="left", bodies=[body], columns=[column], thickness=2 * THICKNESS
        )
        return pv.solve(plate, modes=3, tol=1e-5)

    assert_alike(solved(0), solved(1.1))


def test_on_three_feet_a_loose_body_is_a_pinned_one():
    def solved(**how):
        body = pv.Body(FEET[:3], mass=2, centre_of_mass=(0.2, 0.2, 0.1), inertia=0.01, **how)
        return pv.solve(panel(bodies=body), modes=3, tol=1e-7)  # it is free, and finely graded

    loose, pinned = solved(weights=(1, 2, 5)), solved()
    assert loose.rigid_modes == 3
    assert_alike(loose, pinned)


def test_the_supports_carry_all_of_a_loose_body_even_under_a_foot():
    body = pv.Body([(0, 0.2), *FEET[1:]], mass=2, weights=1)
    plate = panel(clamped="left", bodies=body)
    sag = pv.static(plate, pv.Load(acceleration=-10), tol=0.1)
    assert sag.reactions["left"]["force"] == pytest.approx(10 * plate.mass, rel=1e-9)
