"""The exponents where lines, zones and a grain meet, against those that are known."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
from plate_tools import randomly_refined, whole

import platevem as pv
from platevem import Line, Point, Region
from platevem.element.bending import AnisotropicLaw, IsotropicLaw, turning
from platevem.element.singular_functions import kink_exponents
from platevem.space.singular.table import SingularPoints
from platevem.space.singular.wedges import Fan, Wedge, fan_exponent
from platevem.space.singular.williams import CLAMPED, FREE, SMOOTH, SUPPORTED, singular_exponent

STEEL = IsotropicLaw(0.3)


@pytest.mark.parametrize("holds", [*combinations_with_replacement(range(4), 2)])
@pytest.mark.parametrize("degrees", [100, 172, 250, 340])
def test_one_isotropic_wedge_has_the_exponent_of_williams(degrees, holds):
    angle = np.radians(degrees)
    fan = Fan(0.3, (Wedge(angle, STEEL, 1.0, holds[0]),), holds[1])
    assert fan_exponent(fan) == pytest.approx(singular_exponent(angle, *holds, 0.3), abs=1e-4)


def test_a_grain_that_is_a_stretch_of_the_plane_changes_only_the_angle():
    """With D₁₂ + 2 D₆₆ = √(D₁₁ D₂₂), dividing x by (D₁₁ / D₂₂)^(1/4) makes the plate isotropic."""
    matrix = turning(0.5).T @ [[16, 1, 0], [1, 1, 0], [0, 0, 3]] @ turning(0.5)
    rays = np.exp(1j * (np.array([0.2, 4.2]) - 0.5))
    first, last = rays.real / 2 + 1j * rays.imag
    fan = Fan(0.2, (Wedge(4.0, AnisotropicLaw(tuple(map(tuple, matrix))), 1.0, CLAMPED),), CLAMPED)
    angle = np.angle(last / first) % (2 * np.pi)
    assert fan_exponent(fan) == pytest.approx(
        singular_exponent(angle, CLAMPED, CLAMPED, 0), abs=1e-3
    )


def test_a_far_stiffer_wedge_clamps_its_neighbour():
    wedges = Wedge(1.0, STEEL, 1e7, CLAMPED), Wedge(4.0, STEEL, 1.0, FREE)
    expected = singular_exponent(4.0, CLAMPED, FREE, 0.3)
    assert fan_exponent(Fan(0.0, wedges, FREE)) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("degrees", [2, 20, 90, 150])
def test_the_closed_form_at_a_kink_agrees(degrees):
    angles = np.pi + np.radians([-degrees, degrees])
    fan = Fan(0.0, tuple(Wedge(angle, STEEL, 1.0, SUPPORTED) for angle in angles), None)
    assert kink_exponents(angles) == pytest.approx([fan_exponent(fan)] * 2, abs=1e-5)


@pytest.mark.parallel
def test_a_mesh_has_exponents_at_its_junctions_and_nowhere_else():
    plate = pv.Plate(
        pv.domain("square", size=8),
        supported="all",
        points=[Point((0.25, 0.25), mass=1)],
        lines=[Line([(0, 0.5), (0.5, 0.5)], hold="supported")],
        regions=[Region([(0.75, 0.75), (1, 0.75), (1, 1), (0.75, 1)], hold="clamped")],
    )
    mesh = plate.refined().mesh
    exponents = SingularPoints(mesh, plate.makeup.medium).exponents(mesh)[mesh.vertex_of_corner]
    found = dict(
        zip(map(tuple, whole(mesh, mesh.corners["point"])), whole(mesh, exponents), strict=True)
    )
    singular = {place: s for place, s in found.items() if s < SMOOTH / 4}
    expected = {(0.25, 0.25): 1, (0.5, 0.5): 0.5, (0.75, 0.75): 0.54448}
    assert singular == pytest.approx(expected, abs=1e-5)


@pytest.mark.parallel
def test_the_table_of_a_coarse_mesh_serves_its_refinements():
    plate = pv.Plate(
        pv.domain("square"),
        supported="all",
        points=[Point((0.8, 0.3), hold="supported")],
        lines=[Line([(0.1, 0.2), (0.4, 0.4), (0.5, 0.8)], hold="supported")],
        regions=[Region(centre=(0.8, 0.8), radius=0.1, mass=1)],
    )
    fine, medium = randomly_refined(plate.mesh, 0, 3), plate.makeup.medium
    kept, fresh = SingularPoints(plate.mesh, medium), SingularPoints(fine, medium)
    np.testing.assert_allclose(kept.exponents(fine), fresh.exponents(fine), atol=1e-6)
    old, new = kept.with_functions(4), fresh.with_functions(4)
    assert old["key"].tolist() == new["key"].tolist() and len(old) == 1
    np.testing.assert_allclose(old["exponents"], new["exponents"], atol=1e-12)
