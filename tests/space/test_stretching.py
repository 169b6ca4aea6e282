"""The shifts in the plane, alone and coupled to bending."""

import numpy as np
import pytest
from plate_tools import errors, turned
from scipy.optimize import brentq
from scipy.special import jv, jvp
from structure_tools import ALLOY, BLADE, THICKNESS, assert_alike, assert_covered, box, panel

import platevem as pv
from benchmarks.sweep.exact.laminates import Laminate
from platevem.element.bending import IsotropicLaw
from platevem.mesh.topology import ALONG, NORMAL
from platevem.space.singular.wedges import Fan, Wedge, shift_exponent

pytestmark = pytest.mark.parallel
SHEAR = ALLOY.moduli[1]
BED = pv.Region(foundation=1e14)  # it lifts all bending modes above those in the plane


def disc_in_plane(radius, is_held, count):
    """From the potentials Jₙ(αr) cos nθ and Jₙ(βr) sin nθ."""

    def determinant(b, n):
        a = b * np.sqrt((1 - ALLOY.poisson) / 2)
        ja, jb, da, db = jv(n, a), jv(n, b), a * jvp(n, a), b * jvp(n, b)
        if is_held:
            return da * db - n**2 * ja * jb
        normal, shear = (2 * n**2 - b**2) * ja - 2 * da, (b**2 - 2 * n**2) * jb + 2 * db
        return normal * shear - 4 * n**2 * (db - jb) * (ja - da)

    samples, roots = np.linspace(0.5, 9, 2000), []
    for n in range(9):
        for index in np.flatnonzero(np.diff(np.sign(determinant(samples, n)))):
            roots += [brentq(determinant, *samples[index : index + 2], (n,), 1e-14)] * (1 + (n > 0))
    return np.sort(roots)[:count] ** 2 * SHEAR / ALLOY.density / radius**2


@pytest.mark.parametrize("is_held", [True, False])
def test_a_disc_has_its_modes_in_the_plane(is_held):
    mesh = pv.mesh_from_outline([pv.Loop.circle((1, 2), 0.5)])
    held = {"clamped": "all"} if is_held else {}
    plate = pv.Plate(mesh, material=ALLOY, thickness=0.01, stretching=True, regions=[BED], **held)
    result = pv.solve(plate, modes=7, tol=1e-7)
    assert_covered(result.eigenvalues, result.error_estimates, disc_in_plane(0.5, is_held, 7), 1e-7)
    assert result.rigid_modes == 3 * (not is_held)
    assert result.in_plane_fractions == pytest.approx(1)
    assert result.modal_masses == pytest.approx(ALLOY.density * 0.01, rel=1e-6)
    assert not result.warnings


def offset_panel(offset):
    """With Navier's solution."""
    ply = np.array([1, 1, ALLOY.poisson, 0, 0]) * ALLOY.young / (1 - ALLOY.poisson**2)
    faces = offset + np.array([-0.5, 0.5]) * THICKNESS
    exact = Laminate((0.6, 0.4), faces, (ply + np.array([0, 0, 0, SHEAR, ALLOY.density]))[None])
    lines, regions = [pv.Line(on="all", in_plane="along")], [pv.Region(offset=offset)]
    return panel(0.4, supported="all", lines=lines, regions=regions), exact


@pytest.mark.parametrize("order", [2, 3, 4, 5])
def test_coupled_cells_converge_at_the_rate_of_bending(order):
    plate, exact = offset_panel(3 * THICKNESS)
    steps = 3 if order == 2 else 2
    history = pv.solve(plate, modes=1, order=order, refine="uniform", steps=steps).history
    coarse, fine = (errors(step.eigenvalues, exact.eigenvalues(1))[0] for step in history[-2:])
    # Each order gains a factor of 4 on the one before, so this is beyond the next lower one.
    assert 1.8 * 4 ** (order - 2) * fine < coarse
    assert fine < history[-1].error_estimates[0]


def test_a_shape_has_the_shifts_of_its_offset():
    plate, exact = offset_panel(THICKNESS)
    result, place = pv.solve(plate, modes=1, tol=1e-8), turned([(0.2, 0.1)], 0.4)
    assert_covered(result.eigenvalues, result.error_estimates, exact.eigenvalues(1), 1e-8)
    # The section's own middle hardly stretches, so the plane below it moves by e∇u.
    slopes = result.evaluate(place, "slope")
    assert result.evaluate(place, "shift") == pytest.approx(THICKNESS * slopes, rel=1e-3)


def stiffened(angle, side):
    other = "bottom" if side == "top" else "top"
    lines = [
        pv.Line(turned([(0, 0.15), (0.6, 0.25)], angle), [25], section=BLADE, side=side),
        pv.Line(on="back", section=BLADE, material="steel", side=other),
        pv.Line(on="right", in_plane="normal", mass_per_length=1),
    ]
    pad = pv.Region(turned(box(0, 0, 0.2, 0.1), angle), thickness=0.008, side=side)
    return pv.solve(panel(angle, clamped="left", lines=lines, regions=[pad]), modes=3, tol=3e-4)


@pytest.mark.slow
def test_turning_a_plate_or_moving_all_to_the_other_side_changes_nothing():
    plain, flipped = stiffened(0, "top"), stiffened(0, "bottom")
    assert flipped.eigenvalues == pytest.approx(plain.eigenvalues, rel=1e-9)
    assert flipped.in_plane_fractions == pytest.approx(plain.in_plane_fractions, rel=1e-5)
    assert_alike(stiffened(2.0, "top"), plain)


def test_two_ribs_back_to_back_are_one_in_the_centre():
    def solved(*ribs):
        lines = [pv.Line([(0.1, 0), (0.4, 0.4)], **rib) for rib in ribs]
        return pv.solve(panel(supported="all", lines=lines), modes=3, tol=1e-5)

    area, inertia, polar, torsion, rise = pv.Line(on="all", section=BLADE).profile.constants
    steiner = area * (rise + THICKNESS / 2) ** 2
    both = {
        "area": area,
        "inertia": inertia + steiner,
        "polar": polar + steiner,
        "torsion": torsion,
    }
    pair = solved({"section": BLADE, "side": "top"}, {"section": BLADE, "side": "bottom"})
    single = solved({"section": {name: 2 * value for name, value in both.items()}})
    assert pair.mass == pytest.approx(single.mass)
    # Only the pair has an inertia against pitching.
    assert np.all(pair.eigenvalues < single.eigenvalues)
    assert pair.eigenvalues == pytest.approx(single.eigenvalues, rel=3e-3)


def test_where_nothing_couples_the_bending_modes_stay():
    how = {"clamped": "left", "regions": [pv.Region(centre=(0.4, 0.2), radius=0.1, mass=1)]}
    plain, both = (pv.solve(panel(stretching=on, **how), tol=1e-5) for on in (False, True))
    assert both.eigenvalues == pytest.approx(plain.eigenvalues, rel=1e-9)
    assert both.mesh.cell_count == plain.mesh.cell_count


def test_a_narrow_gap_in_a_coupled_plate_acts_as_none():
    def solved(gap):
        pads = [box(0.1, 0, 0.2 - gap, 0.4), box(0.3, 0, 0.2, 0.4)]
        regions = [
            pv.Region(offset=THICKNESS),
            *(pv.Region(p, offset=THICKNESS, mass=1) for p in pads),
        ]
        return pv.solve(panel(clamped=["left", "right"], regions=regions), modes=2, tol=1e-3)

    narrow = solved(2e-5)
    assert narrow.mesh.comm.any(narrow.mesh.in_gap)
    assert_alike(narrow, solved(0), accuracy=1e-4)


@pytest.mark.slow
def test_the_kink_of_a_rib_is_graded_far_below_round_off():
    rib = pv.Line([(0, 0.15), (0.3, 0.15), (0.5, 0.2)], section=BLADE, side="top")
    loose, tight = (
        pv.solve(panel(supported="all", lines=[rib]), modes=1, tol=t) for t in (3e-3, 1e-4)
    )
    assert tight.mesh.comm.min(tight.mesh.sizes.min(initial=1)) < 1e-14
    assert_alike(loose, tight)


@pytest.mark.parametrize(
    ("degrees", "holds", "exponent"),
    [
        (360, (0, 0), 0.5),
        (270, (0, 0), 0.544484),
        (180, (NORMAL | ALONG, 0), 0.5),
        (150, (NORMAL, NORMAL), 0.2),
    ],
)
def test_the_exponents_in_the_plane_are_those_of_williams(degrees, holds, exponent):
    fan = Fan(0.3, (Wedge(np.radians(degrees), IsotropicLaw(0.3), 1.0, holds[0]),), holds[1])
    assert shift_exponent(fan) == pytest.approx(exponent, rel=1e-4)


def test_a_heavy_line_on_a_stiff_foundation_has_no_false_mode_on_a_coarse_mesh():
    """Its true mode swings on a layer that is far thinner than the cells, at 2√2 k^(3/4) / m."""
    parts = {"lines": pv.Line([(0, 0.5), (1, 0.5)], mass_per_length=1.0)}
    plate = pv.Plate(pv.domain("square", size=2), regions=pv.Region(foundation=1e12), **parts)
    lowest = pv.solve_once(plate, modes=1, order=7).eigenvalues[0]
    assert lowest > 8**0.5 * 1e9
