"""Nodal lines against those that are known, on meshes coarse enough to make them curl."""

import numpy as np
import output_samples as samples
import pytest
from output_samples import WORLD
from scipy.optimize import brentq
from scipy.special import iv, jv

import platevem as pv
from platevem import plot

pytestmark = pytest.mark.parallel


def drawn_lines(result, mode):
    ax = plot.mode(result, mode)
    return WORLD.broadcast([path.vertices for c in ax.collections for path in c.get_paths()])


def length(lines):
    return sum(np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in lines)


def turning(line):
    """The sum of its changes of direction, in degrees."""
    steps = np.diff(line[::4] @ [1, 1j])
    return np.degrees(np.abs(np.angle(steps[1:] * steps[:-1].conj())).sum())


def coarse(order, size, modes, **supports):
    plate = pv.Plate(pv.domain("square", cells="voronoi", size=size), **supports)
    return pv.solve(plate, modes=modes, order=order, refine="none")


def test_a_cross_runs_from_edge_to_edge():
    lines = drawn_lines(samples.square(), 4)
    assert np.abs(np.vstack(lines) - 0.5).min(axis=1).max() < 2e-3
    assert length(lines) == pytest.approx(2, rel=0.01)


def test_a_clamped_edge_makes_no_false_lines():
    assert drawn_lines(coarse(2, 12, 1, clamped="all"), 1) == []


@pytest.mark.slow
@pytest.mark.parametrize(("order", "size"), [(2, 20), (4, 5)])
@pytest.mark.parametrize("condition", ["clamped", "supported"])
def test_lines_reach_held_edges_without_hooks_or_islands(order, size, condition):
    lines = drawn_lines(coarse(order, size, 4, **{condition: "all"}), 4)
    assert len(lines) == 2
    assert length(lines) == pytest.approx(2, rel=0.03)
    for line in lines:
        steps = np.abs(np.diff(line, axis=0))[np.abs(line[1:] - 0.5).max(axis=1) > 0.05]
        assert np.all(steps.min(axis=1) < 0.25 * steps.max(axis=1))  # along an axis, without jags
    assert np.abs(np.vstack(lines) - 0.5).min(axis=1).max() < 0.03


@pytest.mark.slow
def test_the_nodal_circle_of_a_clamped_disc_is_bessels():
    k = brentq(lambda k: jv(0, k) * iv(1, k) + jv(1, k) * iv(0, k), 6, 7)
    radius = brentq(lambda r: jv(0, k * r) * iv(0, k) - jv(0, k) * iv(0, k * r), 0.1, 0.9)
    result = pv.solve(pv.Plate(pv.domain("disc"), clamped="all"), modes=6, tol=1e-4)
    (circle,) = drawn_lines(result, 6)
    assert np.linalg.norm(circle, axis=1) == pytest.approx(radius, abs=5e-4)
    assert turning(circle) < 362


@pytest.mark.slow
def test_five_diameters_of_a_free_disc_cross_its_quiet_middle():
    """There the mode goes as r⁵, so only an accurate one has its signs right."""
    result = pv.solve(pv.Plate(pv.domain("disc"), poisson=0.3), modes=10, tol=1e-9)
    lines = drawn_lines(result, 10)
    assert len(lines) == 5
    assert length(lines) == pytest.approx(10, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("order", "steps"), [(2, 3), (6, 0)])
@pytest.mark.parametrize(
    "features",
    [
        {"points": [pv.Point((0, 0), hold="supported")], "supported": "all"},
        {"lines": [pv.Line(centre=(0, 0), radius=0.4, hold="supported")]},
        {"lines": [pv.Line(centre=(0, 0), radius=0.4, hold="clamped")]},
        {"regions": [pv.Region(centre=(0, 0), radius=0.3, hold="clamped")]},
    ],
    ids=["post", "supported ring", "clamped ring", "clamped patch"],
)
def test_inner_supports_add_nothing_to_a_diameter(features, order, steps):
    plate = pv.Plate(pv.domain("disc"), poisson=0.3, **features)
    result = pv.solve(plate, modes=3, order=order, steps=steps, refine="uniform" if steps else None)
    round_mode = 1 + result.effective_mass_fractions.argmax()
    assert drawn_lines(result, round_mode) == []
    lines = drawn_lines(result, 2)
    points = np.vstack(lines)
    across = np.linalg.svd(points, full_matrices=False)[2][1]
    assert np.abs(points @ across).max() < 0.03
    assert length(lines) <= 2
    assert np.linalg.norm(points, axis=1).max() > 0.99
