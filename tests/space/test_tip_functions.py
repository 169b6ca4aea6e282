"""The functions that cells carry at re-entrant corners, changes of support, cracks and posts."""

import numpy as np
import pytest
from numpy.polynomial import polynomial
from plate_tools import errors, grid, turned
from scipy.optimize import brentq

import platevem as pv
from benchmarks.paper.references import CLAMPED_LSHAPE
from platevem.adapt.modal import ModalProblem
from platevem.adapt.plan import plan_run
from platevem.adapt.settings import Settings
from platevem.element.bending import AnisotropicLaw, IsotropicLaw
from platevem.element.wedge_functions import fields_of, force_factors
from platevem.mesh.topology import CONDITIONS, DEFLECTION, SLOPE
from platevem.space.dofmap import DofMap
from platevem.space.singular.junctions import AREA_LOAD, Junction
from platevem.space.singular.tip_functions import tip_functions_at
from platevem.space.singular.wedges import Fan, Wedge

LAWS = {
    "isotropic": IsotropicLaw(0.3),
    "anisotropic": AnisotropicLaw(((2, 0.2, 0.3), (0.2, 0.6, -0.1), (0.3, -0.1, 0.7))),
}
# The hold on each wedge's first ray, its degrees and its stiffness. Then the hold on the last ray.
FANS = {
    "clamped corner": ([("clamped", 270, 1)], "clamped"),
    "free corner": ([("free", 280, 1)], "free"),
    "clamped to free": ([("clamped", 180, 1)], "free"),
    "clamped to supported": ([("clamped", 180, 1)], "supported"),
    "guided to clamped": ([("guided", 150, 1)], "clamped"),
    "crack": ([("free", 360, 1)], "free"),
    "end of a wall": ([("supported", 360, 1)], None),
    "corner of a pad": ([("free", 90, 5), ("free", 270, 1)], None),
}


def wedge_function(point, angle, powers, factors, law, log_scale=np.nan):
    """All the fields, at points near the ray of that angle."""
    rays = np.reshape(point, (1, 1, -1))
    angles = angle + np.angle(rays * np.exp(-1j * angle))
    powers, factors = np.reshape(powers, (1, 1, -1)), np.reshape(factors, (1, 1, -1, 2))
    return fields_of(rays, angles, powers + 0j, np.array([[log_scale]]), factors, law)[0][0, 0]


def derivatives(angle, *function):
    """Entry [i, j] is ∂ₓⁱ∂ᵧʲ at r = 1, from the function's values alone."""
    nodes, reach = np.cos(np.pi * np.arange(13) / 12), 0.15
    points = np.exp(1j * angle) + reach * np.add.outer(nodes, 1j * nodes)
    values = wedge_function(points, angle, *function)[0].reshape(points.shape)
    series = polynomial.polyfit(nodes, polynomial.polyfit(nodes, values, 12).T, 12).T[:5, :5]
    factors = np.cumprod([1, 1, 2, 3, 4]) / reach ** np.arange(5)
    return series * np.outer(factors, factors)


def moment(table, law, i=0, j=0):
    """∂ₓⁱ∂ᵧʲ M."""
    twist = np.sqrt(2) * table[i + 1, j + 1]
    xx, yy, xy = np.array(law.matrix) @ [table[i + 2, j], table[i, j + 2], twist]
    return np.array([[xx, xy / np.sqrt(2)], [xy / np.sqrt(2), yy]])


def traces(angle, table, law):
    """On a ray: the deflection, the slope across it, Kirchhoff's shear and the bending moment."""
    along, across = turned(np.eye(2), angle)
    gradient = np.array([moment(table, law, 1, 0), moment(table, law, 0, 1)])
    shear = np.einsum("iij,j", gradient, across)
    shear += np.einsum("kij,k,i,j", gradient, along, along, across)
    slope = across @ [table[1, 0], table[0, 1]]
    return np.array([table[0, 0], slope, shear, across @ moment(table, law) @ across])


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
@pytest.mark.parametrize(("power", "log_scale"), [(1.54, np.nan), (1.5 + 0.3j, np.nan), (2, -1.2)])
def test_a_wedge_function_solves_the_plates_equation(law, power, log_scale):
    function = power, [0.7 - 0.2j, -0.4 + 0.9j], law, log_scale
    for angle in (0.3, 2.5, 5.1):
        table = derivatives(angle, *function)
        terms = [moment(table, law, 2 - i - j, i + j)[i, j] for i in (0, 1) for j in (0, 1)]
        assert abs(sum(terms)) < 1e-6 * np.abs(terms).max()
        moments = [moment(table, law, *by)[[0, 1, 0], [0, 1, 1]] for by in ((0, 0), (1, 0), (0, 1))]
        expected = np.concatenate([table[[0, 1, 0], [0, 0, 1]], *moments])
        found = wedge_function(np.exp(1j * angle), angle, *function)[:, 0]
        assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_function_of_a_force_has_no_cut_and_carries_a_load(law):
    function = 2, force_factors(law), law, 0.0
    once, twice = (derivatives(0.4 + turn, *function)[:3, :3] for turn in (0, 2 * np.pi))
    assert once == pytest.approx(twice, abs=1e-6)
    angles = 2 * np.pi * np.arange(32) / 32
    fields = np.hstack([wedge_function(np.exp(1j * a), a, *function) for a in angles])
    outward = (fields[6] + fields[11]) * np.cos(angles) + (fields[8] + fields[10]) * np.sin(angles)
    assert abs(outward.mean()) > 0.9 * np.abs(outward).mean() > 0.1


def records_of(name, law):
    sides, last = FANS[name]
    wedges = tuple(Wedge(np.radians(a), law, firm, CONDITIONS[hold]) for hold, a, firm in sides)
    fan = Fan(0.4, wedges, CONDITIONS.get(last))
    return fan, tip_functions_at([Junction(0, 0j, [fan], AREA_LOAD)])


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
@pytest.mark.parametrize("name", FANS)
def test_the_functions_meet_the_conditions_on_every_ray(name, law):
    fan, records = records_of(name, law)
    assert len(records) == len(fan.wedges)
    for number in range(records["count"][0]):
        ends = np.zeros((len(records), 2, 4))
        for record, wedge, own in zip(records, fan.wedges, ends, strict=True):
            exponent = record["exponents"][number]
            function = [1 + exponent, 1 + exponent.conj()], record["factors"][number], law
            for side, angle in enumerate(record["start"] + np.array([0, record["angle"]])):
                own[side] = traces(angle, derivatives(angle, *function), law)
            own[:, 2:] *= wedge.stiffness
        rays = [(w.hold, [ends[i, 0], ends[i - 1, 1]]) for i, w in enumerate(fan.wedges)]
        if fan.last_hold is not None:
            rays[0] = rays[0][0], [ends[0, 0]]
            rays.append((fan.last_hold, [ends[-1, 1]]))
        small = 1e-6 * np.abs(ends).max()
        assert small > 1e-8
        for hold, sides in rays:
            jumps = np.abs(sides[0] - sum(sides[1:]))
            for motion, bit in enumerate((DEFLECTION, SLOPE)):
                if hold & bit:
                    assert np.abs(sides)[:, motion].max() < small
                else:
                    assert jumps[2 + motion] < small
                    assert len(sides) == 1 or jumps[motion] < small


def test_the_exponents_are_those_of_williams():
    angle = 1.5 * np.pi
    roots = [
        brentq(lambda s, sign=sign: np.sin(s * angle) + sign * s * np.sin(angle), 0.5, 0.99)
        for sign in (1, -1)
    ]
    corner = records_of("clamped corner", LAWS["isotropic"])[1]["exponents"][0]
    assert corner[:2] == pytest.approx(roots, abs=1e-9)
    change = records_of("clamped to free", LAWS["isotropic"])[1]["exponents"][0]
    assert change[0] == pytest.approx(0.5 + 1j * np.log(3.3 / 0.7) / (2 * np.pi), abs=1e-9)


def on_its_mesh(plate, order, with_tips=True):
    """The first eigenvalue and its estimate. Only cells with orders of their own carry tips."""
    plan = plan_run(plate, Settings(modes=1, order=order, tol=1e-6, steps=0))
    orders = np.full(plate.mesh.local_cell_count, order) if with_tips else order
    problem = ModalProblem(plan)
    problem.solve(DofMap(plate.mesh, orders, plate.makeup.medium), False, {})
    return problem.history[0].eigenvalues, problem.history[0].error_estimates


def assert_tips_gain(plate, exact, order=8):
    values, estimates = on_its_mesh(plate, order)
    error, plain = (errors(v, np.r_[exact]) for v in (values, on_its_mesh(plate, order, False)[0]))
    assert error < estimates < plain / 100
    assert error < plain / 1000


def with_point_mass(x, y, mass):
    """The supported unit square: 1 = mass λ G, with Green's function G as Lévy's series."""
    waves = np.pi * np.arange(1, 3001)

    def of_string(a):
        return -np.expm1(-2 * a * y) * np.expm1(-2 * a * (1 - y)) / np.expm1(-2 * a) / (2 * a)

    def excess(value):
        root = np.sqrt(value)
        across = of_string(np.sqrt(waves**2 - root + 0j)).real - of_string(np.sqrt(waves**2 + root))
        tail = 1 / (8 * np.pi * waves[-1] ** 2)
        return 1 - mass * value * (np.sin(waves * x) ** 2 @ across / root + tail)

    return brentq(excess, 0.01, 389, xtol=1e-13)


def lshape(angle=0.0, scale=1.0):
    points, cells, _ = grid(4, lambda i, j: min(i, j) < 2)
    mesh = pv.mesh_from_arrays(scale * turned(points, angle), cells)
    return pv.Plate(mesh, clamped="all")


def loaded_square(angle=0.0, scale=1.0, mass=2.0):
    points, cells, _ = grid(4)
    mesh = pv.mesh_from_arrays(scale * turned(points, angle), cells)
    load = pv.Point(scale * turned([0.25, 0.5], angle), mass=mass * scale**2)
    return pv.Plate(mesh, supported="all", poisson=0.3, points=[load])


def half_clamped_square(angle=0.0, scale=1.0):
    """Its exponents are complex."""
    points, cells, sides = grid(4)
    groups = {"held": sides["bottom"][:2]}
    mesh = pv.mesh_from_arrays(scale * turned(points, angle), cells, groups=groups)
    return pv.Plate(mesh, clamped="held", poisson=0.3)


@pytest.mark.parallel
@pytest.mark.parametrize("mass", [0.3, 30])
def test_a_point_mass_has_the_eigenvalue_of_greens_function(mass):
    assert_tips_gain(loaded_square(mass=mass), with_point_mass(0.25, 0.5, mass))


@pytest.mark.parallel
def test_the_lshape_needs_no_grading():
    assert_tips_gain(lshape(), CLAMPED_LSHAPE[0])


@pytest.mark.parallel
def test_a_clamped_crack_has_the_eigenvalue_of_its_graded_half():
    """The first mode is even about the crack. A given order means grading, and no tips."""
    points, cells, _ = grid(4)
    wall = pv.Line([(0, 0.5), (0.5, 0.5)], hold="clamped")
    plate = pv.Plate(pv.mesh_from_arrays(points, cells), clamped="all", lines=[wall])
    corners = [(0, 0), (0.5, 0), (1, 0), (1, 0.5), (0, 0.5)]
    loop = pv.Loop(corners, names=["rim", "mirror", "rim", "rim", "rim"])
    half = pv.Plate(pv.mesh_from_outline([loop]), clamped="rim", guided="mirror")
    assert_tips_gain(plate, pv.solve(half, modes=1, order=8, tol=1e-8).eigenvalues)


@pytest.mark.parallel
@pytest.mark.parametrize("build", [lshape, loaded_square, half_clamped_square])
def test_turning_and_scaling_change_nothing(build):
    values, estimates = on_its_mesh(build(), 6)
    assert errors(values, on_its_mesh(build(), 6, False)[0]) > 1e-5
    for angle, scale in ((0.7, 1), (np.pi, 1e3), (-2.2, 1e-3)):
        moved = on_its_mesh(build(angle, scale), 6)
        assert moved[0] * scale**4 == pytest.approx(values, rel=1e-9)
        assert moved[1] == pytest.approx(estimates, rel=1e-3)


@pytest.mark.parametrize("thickness", [1, 30])
def test_a_clamped_line_parts_a_plate_and_the_functions_at_its_ends(thickness):
    """The thin side vibrates as a plate of its own, whatever lies beyond the line."""
    cut, section = (
        [(0.3, 0), (0.45, 1)],
        {"material": pv.Material.named("steel"), "thickness": 1e-3},
    )
    side = pv.Loop([cut[0], (1, 0), (1, 1), cut[1]], names=["free", "free", "free", "wall"])
    beyond = pv.Region([(0, 0), *cut, (0, 1)], thickness=1e-3 * thickness)
    parts = {"lines": [pv.Line(cut, hold="clamped")], "regions": [beyond]}
    alone, both = (
        pv.solve(plate, modes=1, tol=1e-6)
        for plate in (
            pv.Plate(pv.mesh_from_outline([side]), clamped="wall", **section),
            pv.Plate(pv.domain("square"), **parts, **section),
        )
    )
    assert both.shortfall is None
    assert both.eigenvalues == pytest.approx(alone.eigenvalues, rel=1e-6)
