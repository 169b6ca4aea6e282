"""Sensitivities against exact values, and against differences of solves."""

import numpy as np
import pytest
from command_tools import FIXTURES
from structure_tools import box

import platevem as pv
from platevem.model.parameters import value_of
from platevem.model.plate import arguments_of

ALUMINIUM = pv.Material(70e9, 0.33, 2700, expansion=23e-6)
SHEET = {"material": ALUMINIUM, "thickness": 2, "length_unit": "mm"}
TEE = {"shape": "tee", "width": 8, "height": 12, "web": 1, "flange": 1}


def rectangle(**how):
    return pv.Plate(pv.domain("rectangle", sides=(400, 300), size=2), **SHEET | how)


def in_bending():
    ribs = {"bending_stiffness": 5, "torsion_stiffness": 0.5, "mass_per_length": 0.03}
    return rectangle(
        clamped="left",
        material="spruce",
        angle=20,
        points=[
            pv.Point((330, 60), name="post", hold="supported"),
            pv.Point([(350, 250), (250, 100)], spring=1e3, mass=0.01),
        ],
        lines=[
            pv.Line([(0, 150), (400, 150)], name="rib", **ribs),
            pv.Line(on="top", name="rim", spring=1e4, rotational_spring=2),
        ],
        regions=[
            pv.Region(box(0, 0, 400, 30), name="pad", thickness=3, foundation=1e6),
            pv.Region(centre=(200, 230), radius=30, name="chip", mass=0.01, mass_per_area=1),
        ],
    )


def in_its_plane():
    equipment = {"mass": 0.1, "inertia": 1e-4, "spring": 1e3, "rotational_spring": 2}
    return rectangle(
        clamped="left",
        prestress=pv.Prestress((100, 50, 20), temperature=3),
        lines=[
            pv.Line(
                [(0, 150), (400, 150)], name="rib", section=TEE, side="top", mass_per_length=0.1
            ),
            pv.Line(on="right", name="end", pull=300, shear_flow=50),
        ],
        regions=[pv.Region(centre=(200, 250), radius=30, name="chip", mass=0.05)],
        bodies=[pv.Body(points=box(300, 200, 100, 100), name="box", **equipment)],
        columns=[pv.Column((380, 20), size=40, below=1e5, name="leg")],
    )


def coupled():
    """Its plies have their own thicknesses, and bend when they are warmed."""
    fibres = pv.Material((140e9, 10e9), 0.3, 1600, 5e9, expansion=(0, 30e-6))
    return rectangle(
        supported="all",
        material=fibres,
        plies=[pv.Ply(0, thickness=1.5), pv.Ply(90, thickness=0.5)],
        prestress=pv.Prestress(temperature=-5),
        lines=[pv.Line(on="all", in_plane="along")],
        regions=[pv.Region(box(0, 0, 200, 300), name="half", thickness=3, side="bottom")],
    )


def frequencies(plate, values):
    return pv.solve(plate.changed(values), modes=2, tol=1e-4).frequencies


@pytest.mark.parallel
def test_a_supported_rectangle_follows_naviers_formula():
    found = pv.solve(rectangle(supported="all"), modes=3, tol=1e-4).sensitivities()
    exact = {"thickness": 1, "young": 0.5, "density": -0.5, "poisson": 0.33**2 / (1 - 0.33**2)}
    assert found.keys() == exact.keys()
    for key, value in exact.items():
        assert found[key] == pytest.approx([value] * 3, abs=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize(("plate", "count"), [(in_bending, 18), (in_its_plane, 19), (coupled, 9)])
def test_the_numbers_of_every_kind_of_part_agree_with_differences(plate, count):
    """All change at once, by random amounts that give each about the same weight."""
    plate = plate()
    found = pv.solve(plate, modes=2, tol=1e-4).sensitivities()
    found = {key: values for key, values in found.items() if not key.endswith(".at")}
    assert len(found) == count
    found.pop("young" if "young_along" in found else "", None)
    rng = np.random.default_rng(count)
    steps = {k: rng.choice([-1, 1]) * min(2e-3 / np.abs(s).max(), 0.05) for k, s in found.items()}
    given = {key: value_of(arguments_of(plate), key) for key in found}
    up, down = (
        frequencies(
            plate, {k: np.multiply(given[k], np.exp(sign * steps[k])).tolist() for k in given}
        )
        for sign in (1, -1)
    )
    predicted = sum(steps[key] * found[key] for key in found)
    assert np.log(up / down) / 2 == pytest.approx(predicted, abs=2e-5)


@pytest.mark.parallel
@pytest.mark.parametrize(
    ("key", "places", "move"),
    [("post.at", (330, 60), (3, -2)), ("point 2.at", [(350, 250), (250, 100)], [(2, 3), (-4, 1)])],
)
def test_a_move_agrees_with_differences(key, places, move):
    plate = in_bending()
    found = pv.solve(plate, modes=2, tol=1e-4).sensitivities()[key]
    assert found.shape == (2, *np.shape(places))
    up, down = (frequencies(plate, {key: places + sign * np.array(move)}) for sign in (1, -1))
    predicted = (found * move).reshape(2, -1).sum(axis=1)
    assert predicted == pytest.approx((up - down) / 2, abs=0.01 * np.abs(predicted).max())


@pytest.mark.parallel
@pytest.mark.parametrize("modes", [2, 3])
def test_a_mass_splits_a_double_mode_even_if_one_copy_was_asked_for(modes):
    x, y, mass = 0.3, 0.2, 1e-7
    points = [pv.Point((x, y), name="gnat", mass=mass)]
    plate = pv.Plate(pv.domain("square"), supported="all", points=points)
    found = pv.solve(plate, modes=modes).sensitivities()["gnat.mass"]
    shapes = 2 * np.sin(np.pi * x * np.array([1, 1, 2])) * np.sin(np.pi * y * np.array([1, 2, 1]))
    exact = -np.array([shapes[0] ** 2, shapes[1] ** 2 + shapes[2] ** 2, 0]) / 2
    assert found / mass == pytest.approx(exact[:modes], abs=2e-3)


def test_many_parts_of_one_kind_each_get_their_own_and_namesakes_their_sum():
    places = np.random.default_rng(1).uniform((20, 20), (360, 260), (30, 2))
    regions = [
        pv.Region(box(*at, 20, 20), name=f"c{n % 29}", mass=1e-4) for n, at in enumerate(places)
    ]
    result = pv.solve(rectangle(supported="all", regions=regions), modes=1, tol=1e-4)
    found, squares = result.sensitivities(), result.evaluate(places + 10, normalise="mass")[0] ** 2
    squares[0] += squares[29]
    assert [found[f"c{n}.mass"][0] for n in range(29)] == pytest.approx(
        -squares[:29] / 2e4, rel=0.04
    )


def test_a_turned_plate_in_space_has_its_moves_along_the_files_axes():
    axes = np.array([[0, 0.6, 0.8], [1, 0, 0]])
    corners, post = np.array(box(0, 0, 1, 1.0)), np.array([0.8, 0.7])

    def moves(frame):
        mesh = pv.mesh_from_arrays(corners @ frame, [(0, 1, 2, 3)], groups={"root": [(3, 0)]})
        plate = pv.Plate(mesh, clamped="root", points=pv.Point(post @ frame, hold="supported"))
        return pv.solve(plate, modes=1, tol=1e-5).sensitivities()["point 1.at"]

    assert moves(axes) == pytest.approx(moves(np.eye(2)) @ axes, rel=5e-3)


@pytest.mark.parallel
def test_a_saved_result_has_them_too():
    found = pv.load(FIXTURES / "version6/result.h5").sensitivities()
    assert found["young"] == pytest.approx(0.5, abs=1e-3)
    assert found["density"] + found["region 1.mass"] == pytest.approx(-0.5, abs=1e-3)


def test_a_post_on_a_support_has_no_derivative():
    plate = rectangle(supported="all", points=pv.Point([(0, 100), (99, 99)], hold="supported"))
    found = pv.solve(plate, modes=1, tol=1e-2).sensitivities()["point 1.at"]
    assert np.isnan(found[0]).all(axis=1).tolist() == [True, False]
