"""A mesh follows points, lines and regions wherever they lie, and bad ones are refused."""

import numpy as np
import pytest
from plate_tools import ALONE, SQUARE, grid, randomly_refined, whole

import platevem as pv
from platevem import Line, Point, Region
from platevem.element.arcs import arc_lengths
from platevem.model.remeshing import remeshed

HOLED = [pv.Loop(SQUARE), pv.Loop.circle((0.5, 0.5), 0.25)]


def random_parts(seed):
    """On a coarse lattice, so that many of them touch, overlap or are tangent."""
    rng = np.random.default_rng(seed)
    steps = rng.choice([8, 8, 20, 1000])

    def places(count):
        return rng.permutation(np.indices((steps + 1,) * 2).reshape(2, -1).T)[:count] / steps

    centre = places(1)[0]
    radius = rng.integers(1, 4) / 8
    (a, b), (c, d) = np.sort(rng.choice(steps + 1, (2, 2), replace=False), axis=0) / steps
    lines = [Line(places(2)), Line(places(3), rng.choice([0, 45, -90, 180, 270], 2))]
    lines.append(Line(centre=centre, radius=radius))
    regions = [Region([(a, b), (c, b), (c, d), (a, d)]), Region(centre=centre, radius=1 / 8)]
    return {"points": [Point((0.125, 0.25))], "lines": lines, "regions": regions}


def measures(plate, mesh):
    """Of each part, from the tags of a mesh of the plate."""
    corners, found = mesh.corners, []
    lengths = arc_lengths(mesh.rings.chords, corners["bend"]) / (1 + (corners["tag"] < 0))
    for part in plate.parts:
        if isinstance(part.feature, Point):
            keys = whole(mesh, corners["vertex"][np.isin(corners["mark"], part.tags)])
            found.append(len(set(keys)))
        elif isinstance(part.feature, Line):
            found.append(mesh.comm.sum(lengths[np.isin(corners["line"], part.tags)].sum()))
        else:
            found.append(mesh.comm.sum(mesh.rings.areas[np.isin(mesh.zones, part.tags)].sum()))
    return found


@pytest.mark.parallel
@pytest.mark.parametrize("seed", range(12))
def test_the_mesh_follows_random_parts_and_keeps_them(seed):
    parts = random_parts(seed)
    plate, alone = (pv.Plate(pv.domain("square", comm=comm), **parts) for comm in (None, ALONE))
    mesh, given = plate.mesh, [part.measure for part in plate.parts]
    np.testing.assert_array_equal(whole(mesh, mesh.corners), alone.mesh.corners)
    np.testing.assert_array_equal(alone.mesh.edges.unpaired, alone.mesh.corners["tag"] >= 0)
    assert plate.area == pytest.approx(1, rel=1e-12) and alone.mesh.rings.areas.min() > 0
    assert given[1] == pytest.approx(np.linalg.norm(np.diff(parts["lines"][0].points, axis=0)))
    assert given[4] == pytest.approx(np.ptp(parts["regions"][0].points, axis=0).prod())
    for other in (randomly_refined(mesh, seed, 2), remeshed(mesh)):
        assert measures(plate, other) == pytest.approx(given, rel=1e-9)


@pytest.mark.parallel
def test_what_reaches_off_the_plate_is_cut_with_a_note():
    line, half = Line([(-1, 0.5), (2, 0.5)], name="wall"), [(0.5, -1), (2, -1), (2, 2), (0.5, 2)]
    plate = pv.Plate(pv.mesh_from_outline(HOLED), lines=[line], regions=[Region(half, mass=3)])
    assert [part.measure for part in plate.parts] == pytest.approx([0.5, 0.5 - np.pi / 32])
    assert plate.mass == pytest.approx(1 - np.pi / 16 + 3)
    assert "Left out 83.3% of line 'wall'" in " ".join(plate.mesh.notes)


def test_a_mesh_that_follows_keeps_its_cells_and_another_its_fineness():
    mesh, wall = pv.domain("square", size=80), Line([(0, 0.25), (1, 0.25)], hold="supported")
    assert pv.Plate(mesh, lines=[wall]).mesh.cell_count == 6400
    other = pv.Plate(mesh, lines=[wall], points=[Point((1 / 3, 0.7), mass=1)]).mesh
    assert other.cell_count == pytest.approx(6400, rel=0.4) and "do not follow" in other.notes[0]
    assert mesh.corners["line"].max() == 0


def test_ends_with_few_digits_reach_the_rim():
    chord = Line([(0.70711, 0.70711), (-0.707104, -0.707104)], hold="clamped")
    plate = pv.Plate(pv.domain("disc"), lines=[chord])
    assert plate.parts[0].measure == pytest.approx(2, rel=1e-12)
    assert "Moved points or corners" in plate.mesh.notes[0]


def test_a_line_on_the_boundary_is_its_condition():
    plate = pv.Plate(pv.domain("square"), lines=[Line([(0.1, 0), (0.7, 0)], hold="clamped")])
    assert plate.boundary_measures()["clamped"] == pytest.approx(0.6)


def with_groups(**groups):
    points, cells, _ = grid(4)
    return pv.mesh_from_arrays(np.r_[points, [(3, 3)]], cells, **groups)


@pytest.mark.parallel
def test_a_support_holds_all_of_its_group():
    """The left edge, a row inside, and a lone node."""
    mesh = with_groups(node_groups={"held": [*range(5), 11, 12, 13, 24]})
    by_group = pv.Plate(mesh, supported="held")
    parts = {
        "lines": [Line([(0.5, 0.25), (0.5, 0.75)], hold="supported")],
        "points": [Point((1, 1), hold="supported")],
    }
    by_place = pv.Plate(mesh, supported="x=0", **parts)
    first, second = (pv.solve_once(p, modes=3).eigenvalues for p in (by_group, by_place))
    np.testing.assert_allclose(first, second, rtol=1e-10)
    with pytest.raises(pv.InputError, match=r"lone node at \(1, 1\), and a slope cannot"):
        pv.Plate(mesh, clamped="held")
    with pytest.raises(pv.InputError, match="lone node"):
        pv.Plate(mesh, lines=[Line(on="held", spring=1)])
    with pytest.raises(pv.InputError, match="lost the inner parts"):
        pv.Plate(by_group.mesh, supported="held")


@pytest.mark.parallel
def test_a_node_of_a_held_group_that_is_off_the_plate_is_warned_of():
    mesh = with_groups(node_groups={"root": [*range(5), 25], "stray": [25]})
    result = pv.solve(pv.Plate(mesh, clamped="root"), modes=1, refine="none")
    assert "hold nothing" in result.warnings[0] and "(3, 3)" in " ".join(result.mesh.notes)
    with pytest.raises(pv.InputError, match="covers no part"):
        pv.Plate(mesh, supported="stray")


REFUSED = {
    r"point 2: \(0.5, 0.5\) is off the plate": lambda: {
        "points": [Point((0, 0)), Point((0.5, 0.5))]
    },
    "slope cannot be held": lambda: {"points": [Point((0, 0), hold="clamped")]},
    "point 'm': mass must not be negative": lambda: {"points": [Point((0, 0), name="m", mass=-1)]},
    "spring must be a number": lambda: {"points": [Point((0, 0), spring=np.nan)]},
    "either 'at' or 'on'": lambda: {"points": [Point()]},
    "twice": lambda: {"points": [Point([(0, 0), (0, 0)], mass=1)]},
    "off the plate's plane": lambda: {"points": [Point((0, 0, 1))]},
    "list of Points": lambda: {"points": [(0, 0)]},
    "line 1 lies off the plate": lambda: {"lines": [Line([(2, 2), (3, 3)])]},
    "line 1 is too small": lambda: {"lines": [Line([(0.1, 0.1), (0.1, 0.1 + 1e-9)])]},
    "need 1 bends": lambda: {"lines": [Line([(0, 0), (1, 0)], [0, 0, 0])]},
    "no group or layer 'rib'": lambda: {"lines": [Line(on="rib")]},
    "no part of the boundary lies on y=0.1": lambda: {"lines": [Line(on="y=0.1")]},
    "crosses itself": lambda: {"regions": [Region([(0, 0), (1, 1), (1, 0), (0, 1)])]},
    "region 1 covers no part": lambda: {"regions": [Region(centre=(0.5, 0.5), radius=0.1)]},
    "nothing can vibrate": lambda: {"regions": [Region(hold="clamped")]},
    "region 1: for another section": lambda: {"regions": [Region(thickness=2)]},
    "need a material": lambda: {"angle": 30},
    "not positive definite": lambda: {"material": pv.Material((1e9, 4e9), 0.6, 1, shear=1e9)},
    "add up to 3": lambda: {"material": pv.STEEL, "thickness": 2, "plies": [pv.Ply(0, None, 3)]},
}


@pytest.mark.parallel
@pytest.mark.parametrize("cause", REFUSED)
def test_bad_parts_are_refused_with_their_place(cause):
    with pytest.raises(pv.InputError, match=cause):
        pv.Plate(pv.mesh_from_outline(HOLED), **REFUSED[cause]())


@pytest.mark.parametrize(
    "given", [{"points": [Point((0, 0, 0))]}, {"regions": [Region(mass=1)]}, {"plies": [0, 90]}]
)
def test_a_solid_has_no_parts(given):
    with pytest.raises(pv.InputError, match="no meaning in 3D"):
        pv.Plate(pv.domain("cube", size=1), **given)
