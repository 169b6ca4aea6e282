"""Meshes of outlines."""

import numpy as np
import pytest
from geometry_tools import area, boundary_length, corner_count, noted, sound
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from platevem.errors import InputError
from platevem.geometry.outlines.meshing import mesh_outline
from platevem.geometry.raw import Outline, Segment
from platevem.mesh.whole import INTERIOR


def path(*points, bends=None, names=()):
    bends = bends or [0.0] * len(points)
    ends = zip(points, [*points[1:], points[0]], bends, strict=True)
    return [Segment(tuple(start), tuple(end), bend, names) for start, end, bend in ends]


def circle(radius, x=0.0, y=0.0, names=()):
    return path((x + radius, y), (x - radius, y), bends=[np.pi, np.pi], names=names)


def square(half):
    return path((-half, -half), (half, -half), (half, half), (-half, half))


def meshed(segments, cell_size=None):
    return sound(mesh_outline(Outline(segments), cell_size))


def smallest_angle(mesh):
    rings = np.split((mesh.points @ (1, 1j))[mesh.vertices], mesh.offsets[1:-1])
    return min(np.angle((np.roll(c, 1) - c) / (np.roll(c, -1) - c), deg=True).min() for c in rings)


def test_disc_is_coarse_and_exact():
    mesh = meshed(circle(2, names=("rim",)))
    assert len(mesh.pieces) <= 48
    assert area(mesh) == approx(4 * np.pi, rel=1e-14)
    assert boundary_length(mesh, "rim") == approx(4 * np.pi, rel=1e-14)
    assert np.hypot(*mesh.points[mesh.vertices[mesh.tags != INTERIOR]].T) == approx(2, rel=1e-14)
    assert corner_count(mesh) == 0


def test_loops_nest_as_holes_islands_and_separate_plates():
    mesh = meshed(circle(1) + square(3) + circle(2, names=("hole",)) + circle(1, 6))
    assert area(mesh) == approx(36 - 2 * np.pi)
    assert boundary_length(mesh, "hole") == approx(4 * np.pi)
    assert mesh.pieces.max() == 2


@settings(max_examples=15, derandomize=True, deadline=None)
@given(seed=st.integers(0, 999), radius=st.floats(1e-3, 0.4), gap=st.floats(1e-3, 0.1))
def test_hole_near_a_curved_edge_in_any_order_and_direction(seed, radius, gap):
    random = np.random.default_rng(seed)
    centre = (1 - radius - gap) * np.exp(1j * random.uniform(0, 7))
    segments = [
        Segment(segment.end, segment.start, -segment.bend) if random.random() < 0.5 else segment
        for segment in random.permutation(circle(1) + circle(radius, centre.real, centre.imag))
    ]
    mesh = meshed(segments)
    assert area(mesh) == approx(np.pi * (1 - radius**2), rel=1e-12)
    assert corner_count(mesh) == 0
    has_rings = (np.diff(mesh.offsets) == 4).any() and radius < 0.05
    assert smallest_angle(mesh) > (12 if has_rings else 23.9)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(seed=st.integers(0, 999), count=st.integers(4, 14))
def test_stars_with_sharp_corners_are_meshed(seed, count):
    random = np.random.default_rng(seed)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.9, count)) / count
    corners = random.uniform(0.1, 1, count) * np.exp(1j * angles)
    mesh = meshed(path(*zip(corners.real, corners.imag, strict=True)))
    assert area(mesh) == approx((corners.conj() * np.roll(corners, -1)).imag.sum() / 2)
    assert corner_count(mesh) == count
    assert len(mesh.pieces) < 400


def test_cell_size_bounds_the_edges():
    mesh = meshed(square(1), 0.2)
    corners = mesh.points[mesh.vertices].reshape(-1, 3, 2)
    assert np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max() <= 0.3
    assert len(mesh.pieces) < 400


def test_fine_mesh_is_even():
    mesh = mesh_outline(Outline(circle(1)), 0.015)
    assert area(mesh) == approx(np.pi)
    assert len(mesh.pieces) == approx(np.pi / (np.sqrt(3) / 4 * 0.015**2), rel=0.1)


def test_thin_lens_is_meshed():
    mesh = meshed(path((0, 0), (1, 0), bends=[0.4, 0]))
    assert area(mesh) == approx((0.4 - np.sin(0.4)) / (4 - 4 * np.cos(0.4)))


def test_rounded_slot_is_made_tangent():
    corners = np.array([-2 - 1j, 2 - 1j, 2 + 1j, -2 + 1j]) * np.exp(0.4j)
    points = np.round(np.c_[corners.real, corners.imag], 4)
    mesh = meshed(path(*points, bends=[0, 3.1416, 0, 3.1416]))
    assert corner_count(mesh) == 0
    assert area(mesh) == approx(8 + np.pi, rel=1e-4)
    assert noted(mesh, "exactly tangent")


def test_duplicates_and_small_gaps_are_mended():
    segments = [*square(1), Segment((1, -1 + 1e-7), (-1, -1), names=("again",))]
    mesh = meshed(segments)
    assert boundary_length(mesh, "again") == approx(2)
    assert noted(mesh, "1 segment drawn twice")


FAULTS = {
    "no segments": [],
    r"gap: a segment ends at \(-1, -1\).* 2 away": square(1)[:3],
    r"branches at \(-1, -1\)": [*square(1), Segment((-1, -1), (0, 0))],
    r"crosses itself at \(0.5, 0.5\)": path((0, 0), (1, 1), (1, 0), (0, 1)),
    "crosses itself": square(1) + circle(0.5, 0.8),
    r"crosses itself at \(1, -?0.5\)": square(1) + path((1, 0.5), (0, 0), (1, -0.5), (2, 0)),
    r"crosses itself at \(1, 1\)": path((0, 0), (1, 1), (2, 2), (2, 0), (1, 1), (0, 2)),
    r"crosses itself at \(1, -?0.43": square(1) + circle(0.5, 0.75),
    r"doubles back between \([12], 0\)": path((0, 0), (2, 0), (1, 0), (1, 1)),
    r"doubles back between \(1, ": square(1) + path((1, 0), (2, 0), (2, 0.5), (1, 0.5)),
    "doubles back": path((1, 0), (-1, 0), (0, 1), bends=[np.pi, -np.pi / 2, 0]),
    r"branches at .* 3 segments": square(1) + path((1, -1), (2, 0), (1, 1)),
    "finite": path((0, 0), (1, np.nan), (1, 0)),
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_are_named(message):
    with pytest.raises(InputError, match=message):
        mesh_outline(Outline(FAULTS[message]))


@pytest.mark.parametrize("cell_size", [0.0, np.nan, 1e-9])
def test_impossible_cell_size_is_refused(cell_size):
    with pytest.raises(InputError, match="size"):
        mesh_outline(Outline(square(1)), cell_size)
