"""A plate at rest: exact values, balance, invariance, and where the stress is infinite."""

from dataclasses import replace

import numpy as np
import pytest
from response_tools import (
    LOADED,
    METAL,
    PATCH,
    PROBES,
    THICKNESS,
    Patch,
    assert_as_navier,
    assert_covered,
    rectangle,
    resultant,
)

import platevem as pv

pytestmark = pytest.mark.parallel


@pytest.mark.parametrize("tol", [1e-2, 1e-4])
def test_the_clamped_square_has_its_known_values(tol):
    """The values of Taylor and Govindjee, for D = 1 and ν = 0.3."""
    plate = rectangle((1, 1), clamped="all", material=pv.Material(10.92e6, 0.3, 1), thickness=0.01)
    probes = [pv.Probe((0.5, 0.5), "centre"), pv.Probe((0, 0.5), "edge")]
    found = pv.static(plate, pv.Load(pressure=1), probes, tol=tol).probes
    assert_covered(found["centre"], "deflection", 0.001265319087, tol)
    assert_covered(found["centre"], "moments", [0.02290509, 0.02290509, 0], tol, 1e-6)
    assert_covered(found["edge"], "moments", -0.05133377 * np.array([1, 0.3, 0]), tol, 1e-6)


def test_without_a_material_there_are_moments_but_no_stress():
    plate = pv.Plate(pv.domain("square"), clamped="all")
    (found,) = pv.static(plate, pv.Load(pressure=1), pv.Probe((0.5, 0.5))).probes.values()
    assert_covered(found, "deflection", 0.001265319087, 1e-2)
    assert "moments" in found and "stress" not in found


@pytest.mark.parametrize(
    ("load", "patch"),
    [
        (PATCH, LOADED.patches[0]),
        (pv.Load((0.22, 0.17), force=-8), Patch(-8, (0.22, 0.22), (0.17, 0.17))),
        (
            pv.Load(points=[(0.1, 0.2), (0.3, 0.2)], force_per_length=50),
            Patch(10, (0.1, 0.3), (0.2, 0.2)),
        ),
        (pv.Load(acceleration=10), Patch(6.48, (0, 0.4), (0, 0.3))),
    ],
    ids=["patch", "point", "line", "acceleration"],
)
def test_each_kind_of_load_gives_levys_series(load, patch):
    response = pv.static(rectangle(supported="all"), load, PROBES, tol=1e-3)
    assert_as_navier(response, replace(LOADED, patches=[patch]).static(), 1e-3, 1e-6)


def test_a_load_on_a_named_edge_bends_a_strip_as_a_beam():
    plate = rectangle((1, 0.2), clamped="x=0", material=pv.Material(70e9, 0, 2700))
    response = pv.static(plate, pv.Load(on="x=1", force_per_length=5), pv.Probe((0.5, 0.1)))
    (found,), stiffness = response.probes.values(), 70e9 * THICKNESS**3 / 12
    assert found["deflection"] == pytest.approx(5 * 0.25 * 2.5 / (6 * stiffness), rel=1e-7)
    assert found["stress"] == pytest.approx(6 * 2.5 / THICKNESS**2, rel=1e-7)
    assert found["strain"] == pytest.approx(found["stress"] / 70e9, rel=1e-7)
    assert resultant(response) == pytest.approx([-1, -0.1, 1], rel=1e-9)


HOLDS = {
    "edges": {"clamped": "x=0", "supported": "y=0"},
    "posts": {"points": [pv.Point([(0.05, 0.05), (0.37, 0.1), (0.2, 0.28)], hold="supported")]},
    "springs": {
        "points": [pv.Point((0.35, 0.25), spring=1e4)],
        "lines": [pv.Line(on="y=0", spring=1e5, rotational_spring=30)],
    },
    "soil": {"regions": [pv.Region(foundation=1e6)]},
    "bolt and wall": {
        "regions": [pv.Region(centre=(0.08, 0.2), radius=0.02, hold="clamped")],
        "lines": [pv.Line([(0.35, 0.05), (0.35, 0.25)], hold="supported")],
    },
}


@pytest.mark.parametrize("holds", HOLDS.values(), ids=HOLDS)
def test_the_reactions_balance_the_loads_on_any_mesh(holds):
    loads = [PATCH, pv.Load((0.1, 0.1), force=-7)]
    total = resultant(pv.static(rectangle(**holds), loads, tol=0.3))
    assert total == pytest.approx([-23, -(3 - 0.7), 7.5 - 0.7], rel=1e-8)


def test_supports_are_named_by_their_tables():
    posts = pv.Point([(0.3, 0.05), (0.3, 0.25)], name="screw", hold="supported")
    plate = rectangle(clamped="x=0", points=[posts, pv.Point((0.2, 0.15), spring=10)])
    reactions = pv.static(plate, pv.Load(pressure=100), tol=0.1).reactions
    assert list(reactions) == ["x=0", "screw 1", "screw 2", "point 2"]
    assert reactions["screw 1"]["force"] == pytest.approx(reactions["screw 2"]["force"], rel=0.1)


def test_a_free_plate_takes_loads_that_balance():
    """Forces at its corners twist it uniformly."""
    loads = [pv.Load([(0, 0), (0.4, 0.3)], force=2), pv.Load([(0.4, 0), (0, 0.3)], force=-2)]
    response = pv.static(rectangle(), loads, [*PROBES, pv.Probe((0, 0))])
    assert not response.reactions and not len(response.singular_points)
    for found in response.probes.values():
        assert found["moments"] == pytest.approx([0, 0, -1], abs=1e-7)


def test_a_turned_plate_in_millimetres_gives_the_same():
    def solved(turn, **unit):
        def moved(*points):
            return [((z := complex(*point) * turn).real, z.imag) for point in points]

        mesh = pv.mesh_from_outline([pv.Loop(moved((0, 0), (0.4, 0), (0.35, 0.3), (0, 0.2)))])
        plate = pv.Plate(
            mesh,
            material=METAL,
            thickness=THICKNESS * abs(turn),
            lines=[pv.Line(moved((0, 0), (0.4, 0)), hold="supported")],
            points=[pv.Point(moved((0.2, 0.2)), hold="supported")],
            **unit,
        )
        loads = [pv.Load(points=moved(*PATCH.points), pressure=3000), pv.Load(acceleration=-9.81)]
        response = pv.static(plate, loads, pv.Probe(*moved((0.1, 0.1))), tol=1e-4)
        (probe,), forces = response.probes.values(), response.reactions.values()
        return [probe[key] for key in ("deflection", "stress", "strain")] + [
            each["force"] for each in forces
        ]

    assert solved(1000 * np.exp(0.7j), length_unit="mm") == pytest.approx(solved(1), rel=2e-4)


def test_each_ply_of_a_bent_strip_has_the_stress_of_its_depth_and_grain():
    carbon = pv.Material(young=(140e9, 10e9), shear=5e9, poisson=0.0, density=1600)
    plate = rectangle((1, 0.2), clamped="x=0", material=carbon, plies="[0/90]s")
    response = pv.static(plate, pv.Load(on="x=1", force_per_length=5), pv.Probe((0.5, 0.1)))
    (found,), curvature = response.probes.values(), 2.5 / ((140e9 * 7 + 10e9) * 1e-9 / 12)
    outer, inner = curvature * 140e9 * 1e-3, curvature * 10e9 * 5e-4
    expected = [[outer, 0, 0], [0, inner, 0], [0, -inner, 0], [-outer, 0, 0]]
    assert found["ply_stresses"] == pytest.approx(np.array(expected), abs=1e-6 * outer)


def test_no_stress_is_given_where_it_is_infinite():
    plate = rectangle(supported="all", points=[pv.Point((0.1, 0.1), hold="supported")])
    probes = [pv.Probe((0.1, 0.1), "post"), pv.Probe((0.3, 0.2), "force"), PROBES[0]]
    response = pv.static(plate, pv.Load((0.3, 0.2), force=1), probes, tol=0.05)
    assert sorted(response.singular_points.tolist()) == [[0.1, 0.1], [0.3, 0.2]]
    assert [np.isinf(each["stress"]) for each in response.probes.values()] == [True, True, False]
    assert response.as_dict()["probes"]["force"]["stress"] is None
    assert response.probes["force"]["error_estimates"]["deflection"] <= 0.05
    assert ["infinite at probe" in warning for warning in response.warnings] == [True, True]


def test_a_square_free_corner_has_no_stress_unless_it_stands_on_a_post():
    plate = rectangle(clamped="x=0", points=[pv.Point((0.4, 0), hold="supported")])
    probes = [pv.Probe((0.4, 0), "post"), pv.Probe((0.4, 0.3), "tip")]
    response = pv.static(plate, pv.Load(pressure=100), probes, tol=0.05)
    assert response.probes["tip"]["stress"] == 0 and not response.warnings
    twist = response.reactions["point 1"]["force"] / 2
    assert_covered(response.probes["post"], "moments", [0, 0, twist], 0.05, 1e-3)


def test_an_obtuse_free_corner_gives_a_deflection_but_no_stress():
    mesh = pv.mesh_from_outline([pv.Loop([(0, 0), (0.4, 0), (0.4, 0.1), (0, 0.3)])])
    plate = pv.Plate(mesh, clamped="x=0", material=METAL, thickness=THICKNESS)
    response = pv.static(plate, pv.Load(pressure=1), pv.Probe((0.4, 0.1)))
    (found,) = response.probes.values()
    assert np.isnan(found["stress"]) and not found["is_singular"] and found["deflection"] > 0
    assert [0.4, 0.1] not in response.singular_points.tolist()
    assert "ever more steeply" in response.warnings[0]


def test_a_guided_line_takes_moments_but_no_force():
    plate = rectangle(clamped="x=0", guided="x=0.4", material=pv.Material(70e9, 0, 2700))
    found = pv.static(plate, pv.Load(pressure=100)).reactions["x=0.4"]
    assert found["force"] == pytest.approx(0, abs=1e-12)
    assert found["moment"] == pytest.approx([0, 12 * 0.4 / 6], abs=1e-7)


def test_a_map_agrees_with_the_probes():
    response = pv.static(rectangle(supported="all"), PATCH, PROBES, tol=1e-3)
    places = [*(probe.at for probe in PROBES), (1, 1)]
    for key in ("deflection", "stress", "moments"):
        *inside, outside = response.evaluate(places, key)
        assert np.isnan(outside).all()
        np.testing.assert_allclose(inside, [each[key] for each in response.probes.values()], 1e-3)


def test_a_limit_gives_the_best_so_far_and_says_so():
    response = pv.static(rectangle(clamped="x=0"), PATCH, PROBES, tol=1e-7, max_dofs=1500)
    assert "static: the tolerance 1e-07 was not reached" in response.shortfall_message
    assert 1e-7 < response.probes["a"]["error_estimates"]["stress"] < 0.5
