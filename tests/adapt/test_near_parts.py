"""Parts that nearly touch each other or the edge."""

from itertools import pairwise

import numpy as np
import pytest
from command_tools import FIXTURES, answer, eigenvalues
from plate_tools import ALONE, errors, turned

import platevem as pv
from benchmarks.sweep.exact import ACCURACY, bands
from platevem import Line, Point, Region

UNIT = {"material": pv.Material(12 * (1 - 0.3**2), 0.3, 1), "thickness": 1}  # D = ρt = 1
RIB = {"bending_stiffness": 10.0, "torsion_stiffness": 1.0}


def converged(name, options="", folder=FIXTURES / "hard"):
    """The eigenvalues, their estimates and the warnings of a run that met its tolerance."""
    done = answer(f"solve --json {options}", folder / f"{name}.toml")
    assert done.status == 0
    steps = done.data["history"]
    values, estimates = (
        np.array([s[key] for s in steps]) for key in ("eigenvalues", "error_estimates")
    )
    assert np.all(np.abs(values / values[-1] - 1) <= estimates + estimates[-1])
    return np.array(eigenvalues(done.data)), estimates[-1], " ".join(done.data["warnings"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "first", "accuracy"),
    [
        # A conforming Galerkin method bounds the first from above by 1677.61.
        ("rib_0.1mm_short_of_clamp", "", 1677.0949, 1e-7),
        ("rib_0.2mm_short_of_clamp", "", 1593.4385, 1e-7),
        ("two_ribs_0.1mm_apart", "", 2127.7135, 1e-7),
        ("rib_tangent_to_supported_hole", "--modes 1 --tol 1e-5", 110997, 5e-6),
    ],
)
def test_the_meshes_agree_on_a_rib_that_nearly_touches(name, options, first, accuracy):
    values, estimates, warnings = converged(name, options)
    assert abs(values[0] / first - 1) <= estimates[0] + accuracy
    assert "touch" not in warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "apart", "touching"),
    [("mass_0.01mm_from_edge", "0.01", "0"), ("masses_0.1mm_apart", "400.1", "400")],
)
def test_masses_that_nearly_touch_act_as_if_they_did(name, apart, touching, tmp_path):
    text = (FIXTURES / "hard" / f"{name}.toml").read_text("utf-8")
    (tmp_path / f"{name}.toml").write_text(text.replace(apart, touching))
    options = "--modes 3 --tol 1e-4"
    near, closed = converged(name, options)[0], converged(name, options, tmp_path)[0]
    assert 1e-6 < errors(near, closed).max() < 2e-4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rib_moved_without_warning", "posts_merged_without_warning"])
def test_closing_a_gap_between_firm_things_gets_a_warning(name):
    assert "That joined a support" in converged(name, "--modes 1 --tol 1e-2")[2]


def test_closing_a_gap_beside_a_foundation_warns_only_of_what_it_may_change():
    def warnings(tol):
        region = Region([(0.2, 3e-6), (0.8, 3e-6), (0.8, 0.5), (0.2, 0.5)], foundation=1)
        plate = pv.Plate(pv.domain("square"), supported="all", regions=[region])
        return " ".join(pv.solve(plate, modes=1, tol=tol, order=3 if tol > 0.01 else None).warnings)

    assert warnings(0.1) == ""
    assert "may change the eigenvalues" in warnings(1e-6)
    assert "joined" not in warnings(1e-6)


def test_a_region_without_width_is_refused():
    region = Region([(0.2, 0.5), (0.8, 0.5), (0.8, 0.5 + 1e-6), (0.2, 0.5 + 1e-6)], hold="clamped")
    with pytest.raises(pv.InputError, match=r"region 1 is too narrow.*Give it as a line"):
        pv.Plate(pv.domain("square"), regions=[region])


def banded(gap, low, high, angle=0.0, comm=None):
    """A strip with two lines that are so far apart, and its eigenvalues."""
    levels, amounts = [0, 0.4, 0.4 + gap, 1], [{"hold": "clamped"}, low, high, {}]
    lines = [
        Line(turned([(0, y), (1, y)], angle), **a) for y, a in zip(levels, amounts, strict=True)
    ]
    ends = [Line(turned([(x, 0), (x, 1)], angle), hold="supported") for x in (0, 1)]
    mesh = pv.mesh_from_outline(
        [pv.Loop(turned([(0, 0), (1, 0), (1, 1), (0, 1)], angle))], comm=comm
    )
    zones = [bands.Band(b - a, (1, 1, 0.3, 0.35), 1) for a, b in pairwise(levels)]
    return pv.Plate(mesh, lines=lines + ends, **UNIT), bands.rectangle(1, "SS", zones, lines, 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gap", "low", "high"),
    [
        (1e-2, RIB, RIB),
        (1e-3, {"hold": "supported"}, {"hold": "supported"}),
        (1e-4, RIB, {"hold": "supported"}),
        (2e-5, {"mass_per_length": 1}, {"spring": 1e3}),
    ],
)
def test_lines_side_by_side_have_the_exact_modes(gap, low, high):
    plate, exact = banded(gap, low, high, angle=0.7)
    assert plate.mesh.cell_count < 400  # triangles would be over 1 / gap
    result = pv.solve(plate, modes=2, tol=1e-7)
    assert result.shortfall is None
    assert np.all(errors(result.eigenvalues, exact) <= result.error_estimates + ACCURACY)


@pytest.mark.parallel
def test_the_ranks_change_nothing_in_a_gap():
    alone, together = (
        pv.solve(banded(1e-3, RIB, {}, comm=comm)[0], modes=2, order=4, refine="uniform", steps=1)
        for comm in (ALONE, None)
    )
    np.testing.assert_allclose(together.eigenvalues, alone.eigenvalues, rtol=1e-9)
    np.testing.assert_allclose(together.error_estimates, alone.error_estimates, rtol=1e-4)


@pytest.mark.slow
def test_a_post_beside_a_rib_tends_to_one_on_it():
    def first(gap):
        rib, post = Line([(0, 0.25), (1, 0.25)], **RIB), Point((0.7, 0.25 + gap), hold="supported")
        plate = pv.Plate(pv.domain("square"), clamped="x=0", lines=[rib], points=[post])
        return pv.solve(plate, modes=1, tol=1e-7).eigenvalues[0]

    on, near, nearer = map(first, (0, 1e-4, 1e-5))
    assert abs(nearer / on - 1) < abs(near / on - 1) / 5 < 2e-4


@pytest.mark.slow
@pytest.mark.parametrize("degrees", [0.6, 2.5])
def test_a_rib_that_leaves_the_edge_at_a_shallow_angle_converges_at_once(degrees):
    rib = Line(turned([(0, 0), (0.2, 0)], np.radians(degrees)) + np.array([0.3, 0]), **RIB)
    result = pv.solve(pv.Plate(pv.domain("square"), clamped="y=1", lines=[rib]), modes=1, tol=1e-6)
    assert result.shortfall is None
    assert len(result.history) <= 2


@pytest.mark.slow
def test_steps_that_meet_at_a_corner_fall_short_with_estimates_that_hold():
    case = FIXTURES / "hard/steps_meet_at_corner.toml"
    rough, done = (answer(f"solve --json --modes 3 --tol {tol}", case) for tol in (3e-2, 1e-4))
    first, last = rough.data["history"][-1], done.data["history"][-1]
    assert done.status == 3
    assert max(last["error_estimates"]) < 2e-3 and last["dofs"] < 50_000
    assert np.all(
        errors(np.array(last["eigenvalues"]), first["eigenvalues"]) < first["error_estimates"]
    )


CLOSE_LINES = {
    "three abreast": [
        (0, 0.4, 1, 0.4),
        (0, 0.4000186, 1, 0.4000186),
        (0.39, 0.400045, 1, 0.400096),
    ],
    "a wedge beside the edge": [(0, 6.15e-5, 1, 7.53e-5), (0.1016, 6.1619e-5, 1, 6.1619e-5)],
    "crossing within a hair": [
        (0.115976, 6.18e-7, 0.72352, 1.4318e-5),
        (0.159268, 4.588e-6, 0.744919, 6.79588e-4),
        (0.139131, 1.1438e-5, 0.998914, 1.1438e-5),
    ],
}


@pytest.mark.slow
@pytest.mark.parallel
@pytest.mark.parametrize("name", CLOSE_LINES)
def test_masses_on_close_lines_act_as_on_one(name):
    def first(rows):
        lines = [Line([row[:2], row[2:]], mass_per_length=0.1) for row in rows]
        plate = pv.Plate(pv.domain("square"), clamped="y=1", lines=lines)
        assert plate.mesh.cell_count < 3000
        return pv.solve(plate, modes=1, tol=1e-3).eigenvalues[0]

    rows = CLOSE_LINES[name]
    level = round(rows[0][1], 2)
    assert first(rows) == pytest.approx(first([(a, level, b, level) for a, _, b, _ in rows]), 2e-3)


def test_an_arc_within_a_hair_of_a_line_with_the_same_ends_lies_on_it():
    ends = [(0.3, 0.5), (0.31, 0.5)]
    lines = [Line(ends, mass_per_length=1), Line(ends, [0.01], mass_per_length=1)]
    plate = pv.Plate(pv.domain("square"), lines=lines)
    assert plate.mass == pytest.approx(1.02, rel=1e-12)
    assert "by at most 2e-07" in " ".join(plate.mesh.notes)


def test_a_hole_within_a_hair_of_the_edge_is_a_notch():
    def solved(*loops):
        plate = pv.Plate(pv.mesh_from_outline(list(map(pv.Loop, loops))), clamped="y=1")
        return pv.solve(plate, modes=1, tol=1e-4)

    hole = [(0.3, 3e-8), (0.3, 0.4), (0.6, 0.4), (0.6, 3e-8)]
    near = solved([(0, 0), (1, 0), (1, 1), (0, 1)], hole)
    notched = solved([(0, 0), (0.3, 0), *hole[1:3], (0.6, 0), (1, 0), (1, 1), (0, 1)])
    assert near.eigenvalues == pytest.approx(notched.eigenvalues, rel=2e-4)
    assert "taken to touch" in " ".join(near.warnings)
