"""Modes under a prestress, and buckling."""

import numpy as np
import pytest
from plate_tools import SQUARE, turned
from structure_tools import (
    ALLOY,
    BLADE,
    MASS,
    STIFFNESS,
    THICKNESS,
    assert_alike,
    assert_covered,
    panel,
)

import platevem as pv

pytestmark = pytest.mark.parallel
SQUEEZED = pv.Prestress([-1, -1, 0])
ALONG_X, ALONG_Y = np.square(np.pi * np.mgrid[1:12, 1:12] / [[[0.6]], [[0.4]]]).reshape(2, -1)


def navier(force_x, force_y, count):
    work = force_x * ALONG_X + force_y * ALONG_Y
    return np.sort(STIFFNESS * (ALONG_X + ALONG_Y) ** 2 + work)[:count] / MASS


def navier_factors(force_x, force_y, count):
    factors = -STIFFNESS * (ALONG_X + ALONG_Y) ** 2 / (force_x * ALONG_X + force_y * ALONG_Y)
    return np.sort(factors[factors > 0])[:count]


@pytest.mark.parametrize(
    ("shape", "exact", "tol"), [("square", 52.344691168, 1e-9), ("lshape", 4 * 32.13269465, 1e-7)]
)
def test_the_clamped_square_and_l_shape_buckle_at_their_known_values(shape, exact, tol):
    found = pv.buckle(
        pv.Plate(pv.domain(shape), clamped="all", prestress=SQUEEZED), modes=1, tol=tol
    )
    assert_covered(found.factors, found.error_estimates, [exact], tol, accuracy=3e-10)


def given(forces, angle):
    axes = turned(np.eye(2), angle)
    (xx, xy), (_, yy) = axes.T @ np.diag(forces) @ axes
    return {"prestress": pv.Prestress([xx, yy, xy])}


def pulled(forces, _):
    sides = (["left", "right"], ["front", "back"])
    return {"lines": [pv.Line(on=on, pull=force) for on, force in zip(sides, forces, strict=True)]}


@pytest.mark.parametrize("load", [given, pulled])
@pytest.mark.parametrize("forces", [(2e5, 5e4), (-5e4, 1e4), (1e8, 1e8)])
def test_a_supported_rectangle_has_naviers_modes(load, forces):
    result = pv.solve(panel(0.7, supported="all", **load(forces, 0.7)), tol=1e-6)
    assert_covered(result.eigenvalues, result.error_estimates, navier(*forces, 6), 1e-6)
    assert result.rigid_modes == 0


@pytest.mark.parametrize("load", [given, pulled])
@pytest.mark.parametrize("forces", [(-1e9, 0), (-1, 2)])
def test_a_supported_rectangle_has_naviers_factors(load, forces):
    found = pv.buckle(panel(0.7, supported="all", **load(forces, 0.7)), modes=4, tol=1e-6)
    assert_covered(found.factors, found.error_estimates, navier_factors(*forces, 4), 1e-6)


def test_a_buckling_shape_is_a_sine():
    found = pv.buckle(panel(supported="all", prestress=SQUEEZED), modes=1)
    exact = np.sin(np.pi / 3) * np.sin(np.pi / 4) * 2 / np.sqrt(0.24)
    assert found.evaluate([(0.2, 0.1)])[0] == pytest.approx(exact, rel=1e-4)


def test_a_temperature_between_walls_is_an_even_compression():
    walls, warm = pv.Line(on="all", in_plane="normal"), pv.Prestress(temperature=3)
    force = -3 * ALLOY.expansion * ALLOY.young * THICKNESS / (1 - ALLOY.poisson)
    result = pv.solve(panel(supported="all", lines=[walls], prestress=warm), tol=1e-7)
    assert_covered(result.eigenvalues, result.error_estimates, navier(force, force, 6), 1e-7)


def test_a_plate_that_is_free_to_expand_feels_no_temperature():
    rib = pv.Line([(0, 0.2), (0.6, 0.2)], section=BLADE, side="top")
    cold, warm = (panel(lines=[rib], prestress=p) for p in (None, pv.Prestress(temperature=200)))
    first, second = (pv.solve(plate, modes=2, tol=1e-4) for plate in (cold, warm))
    assert_alike(first, second)
    assert second.rigid_modes == 6


def test_a_bimetal_between_walls_pushes_them_by_its_bending_too():
    """It is free to curl, so it pushes as far as the bottom face, which is held, would grow."""
    metals = [pv.Material(70e9, 0, 2700, expansion=rate) for rate in (3e-5, 1e-5)]
    offset, ends = THICKNESS / 2, pv.Line(on=["left", "right"], hold="supported", in_plane="held")

    def factor(lines, **how):
        regions = [pv.Region(offset=offset)]
        plies = [pv.Ply(material=metal) for metal in metals]
        plate = panel(
            sides=(0.6, 0.02), material=metals[0], plies=plies, lines=lines, regions=regions, **how
        )
        return pv.buckle(plate, modes=1, tol=1e-4).factors[0]

    growth = 2e-5 + 1.5 * 2e-5 / THICKNESS * offset
    force = growth * 70e9 * THICKNESS / (1 + 12 * (offset / THICKNESS) ** 2)
    by_heat = factor([ends], prestress=pv.Prestress(temperature=1))
    # Across the strip it would curl too, which the walls keep it from over a short length.
    assert by_heat == pytest.approx(
        factor([ends], prestress=pv.Prestress([-force, 0, 0])), rel=0.01
    )


def test_a_shear_flow_round_the_edge_is_a_shear():
    flows = [
        pv.Line(on=["left", "right"], shear_flow=1e4),
        pv.Line(on=["front", "back"], shear_flow=-1e4),
    ]
    both = {"lines": flows}, {"prestress": pv.Prestress([0, 0, 1e4])}
    post = [pv.Point((0.2, 0.1), mass=0.5)]  # without it the sign would not matter
    assert_alike(*(pv.solve(panel(supported="all", points=post, **how), tol=1e-6) for how in both))


def test_a_rib_in_the_centre_takes_its_share_of_a_temperature():
    """With ν = 0 and one radius of gyration, plate and rib buckle as one strut."""
    metal, warm = pv.Material(70e9, 0, 2700, expansion=2e-5), pv.Prestress(temperature=1)
    section = {"area": 1e-3, "inertia": 1e-3 * THICKNESS**2 / 12, "torsion": 0}
    lines = [
        pv.Line([(0, 0.1), (0.6, 0.1)], section=section),
        pv.Line(on=["left", "right"], in_plane="normal"),
    ]
    plate = panel(supported=["left", "right"], material=metal, lines=lines, prestress=warm)
    found, euler = pv.buckle(plate, modes=1, tol=1e-6), (np.pi * THICKNESS / 0.6) ** 2 / 12
    assert_covered(found.factors, found.error_estimates, [euler / 2e-5], 1e-6)


def test_a_tension_turns_the_tilt_of_a_free_plate_into_a_mode():
    result = pv.solve(panel(**pulled((1, 0), 0)), modes=1, tol=1e-5)
    assert result.rigid_modes == 2
    assert result.eigenvalues == pytest.approx(12 / (MASS * 0.6**2), rel=1e-3)
    with pytest.raises(pv.InputError, match="tip it over"):
        pv.solve(panel(**pulled((-1, 0), 0)))
    with pytest.raises(pv.InputError, match="keep the plate from tilting"):
        pv.buckle(panel(supported="left", prestress=SQUEEZED))


def test_a_plate_that_can_only_rise_still_buckles():
    found = pv.buckle(pv.Plate(pv.domain("square"), guided="all", prestress=SQUEEZED), tol=1e-7)
    assert_covered(found.factors, found.error_estimates, np.pi**2 * np.array([1, 1, 2]), 1e-7)


@pytest.mark.parametrize("how", [{}, {"stretching": True}], ids=["bending", "floating"])
@pytest.mark.parametrize("excess", [1.01, 40])
def test_a_prestress_past_buckling_is_refused_with_its_factor(how, excess):
    force = -excess * navier_factors(-1, 0, 1)[0]
    plate = panel(supported="all", **pulled((force, 0), 0), **how)
    with pytest.raises(pv.InputError, match=f"past buckling.* at {1 / excess:.4g} times"):
        pv.solve(plate, tol=1e-3)
    with pytest.raises(pv.InputError, match="past buckling"):
        pv.static(plate, pv.Load(pressure=1))


def test_a_tension_has_no_factor():
    found = pv.buckle(panel(supported="all", **pulled((1e3, 0), 0)))
    assert (len(found.factors), found.shortfall) == (0, None)
    assert "compresses no part" in found.remark
    with pytest.raises(pv.InputError, match="needs a prestress"):
        pv.buckle(panel(supported="all"))


def test_an_unbalanced_pull_is_refused_unless_an_edge_is_held():
    pull = pv.Line(on="right", pull=1e3)
    with pytest.raises(
        pv.InputError, match=r"free to move in its plane, and 100% .* not in balance"
    ):
        pv.solve(panel(supported="all", lines=[pull]))
    held = panel(supported="all", lines=[pull, pv.Line(on="left", in_plane="normal")])
    result = pv.solve(held, modes=2, tol=1e-6)
    assert_covered(result.eigenvalues, result.error_estimates, navier(1e3, 0, 2), 1e-6)


@pytest.mark.parametrize("order", [5, 7])
def test_one_cell_is_enough_for_a_rough_factor(order):
    plate = pv.Plate(pv.mesh_from_arrays(SQUARE, [range(4)]), supported="all", prestress=SQUEEZED)
    found = pv.buckle(plate, modes=2, order=order, refine="none")
    assert found.factors[0] == pytest.approx(2 * np.pi**2, rel=0.2)


@pytest.mark.parametrize("order", [2, 6])
def test_the_balance_of_loads_on_arcs_is_exact(order):
    """The moment of a shear flow goes with the area of its loop."""
    rim = pv.Loop(
        [(1, 0), (0, 1), (-0.6, -0.8)],
        np.degrees(np.diff([0, np.pi / 2, np.pi + np.arctan2(0.8, 0.6), 2 * np.pi])),
        "rim",
    )
    mesh = pv.mesh_from_outline([rim, pv.Loop.circle((0.1, 0), 0.5, "hole")])

    def solved(on_hole):
        lines = [pv.Line(on="rim", pull=10, shear_flow=1), pv.Line(on="hole", shear_flow=on_hole)]
        plate = pv.Plate(mesh, supported="all", material="steel", thickness=0.01, lines=lines)
        return pv.solve_once(plate, modes=1, order=order)

    assert solved(4).eigenvalues[0] > 0
    with pytest.raises(pv.InputError, match="not in balance"):
        solved(3.99)
