"""Faces, winding numbers, projections and crossings of random lines and arcs."""

from dataclasses import replace

import numpy as np
import pytest

from platevem.errors import InputError
from platevem.geometry.drawings.loops import swept_areas
from platevem.geometry.planar.arcs import centre_of
from platevem.geometry.planar.crossings import (
    check_uncrossed,
    crossing_near,
    meeting_points,
    near_edges,
)
from platevem.geometry.planar.edges import Edges
from platevem.geometry.planar.faces import end_angles, face_loops, next_ends, walks
from platevem.geometry.planar.loops import ArcLoop
from platevem.geometry.planar.projection import joints_on_edges, points_on_edges, projected
from platevem.geometry.planar.winding import winding_numbers
from platevem.geometry.primitives.search import clusters
from platevem.geometry.primitives.vectors import norm, step_onto

pytestmark = pytest.mark.parametrize("seed", range(6))


def turned(points, angle):
    return points @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def circle(centre, radius, first_bend=np.pi):
    points = centre + radius * np.array([[1, 0], [np.cos(first_bend), np.sin(first_bend)]])
    return ArcLoop(points, np.array([first_bend, 2 * np.pi - first_bend]), np.arange(2))


def random_arcs(random, count, most_bend):
    """Half of them are lines."""
    bends = random.uniform(-most_bend, most_bend, count) * (np.arange(count) % 2)
    joints = np.arange(2 * count).reshape(-1, 2)
    return Edges(random.uniform(-1, 1, (2 * count, 2)), joints, bends, np.arange(count))


def network(seed, angle=0.0):
    """The circle of radius 3 with a diameter and random arcs inside, cut wherever they cross."""
    arcs = random_arcs(np.random.default_rng(seed), 10, 3.0)
    points = turned(np.r_[arcs.points, [[3, 0], [-3, 0]]], angle)
    joints = np.r_[arcs.joints, [[20, 21], [21, 20], [20, 21]]]
    edges = Edges(points, joints, np.r_[arcs.bends, np.pi, np.pi, 0], np.arange(13))
    first, second = near_edges(edges, np.pi)
    points = np.r_[points, meeting_points(edges[first], edges[second], 1e-9)]
    edges = replace(edges, points=points[np.unique(clusters(points, 1e-9))])
    cut, joints = joints_on_edges(edges, 1e-9)
    return edges.cut(edges.points, cut, projected(edges[cut], edges.points[joints])[0], joints)


def face_areas(edges):
    loops = face_loops(edges.halves())
    return np.sort([swept_areas(Edges.of_loops([loop])).sum() for loop in loops])


def test_the_faces_obey_eulers_formula(seed):
    edges = network(seed)
    faces = walks(next_ends(edges, end_angles(edges)))
    assert len(edges) > 20
    assert len(edges.points) - len(edges) + len(faces) == 2 * len(set(edges.connected()))
    assert len(face_loops(edges.halves())) == len(faces)


def test_the_faces_fill_the_disc_however_it_is_turned(seed):
    areas = face_areas(network(seed))
    assert areas[0] == pytest.approx(-9 * np.pi)
    assert areas[1:].sum() == pytest.approx(9 * np.pi)
    assert face_areas(network(seed, 1.0 + seed)) == pytest.approx(areas, abs=1e-10)


def test_the_edges_of_a_cusp_are_told_apart(seed):
    """The circles of radius 1 and 2 touch from inside."""
    points = turned(np.array([[0.0, 0], [2, 0], [4, 0]]), seed)
    joints = np.array([[0, 1], [1, 0], [0, 2], [2, 0]])
    areas = face_areas(Edges(points, joints, np.full(4, np.pi), np.arange(4)))
    assert areas == pytest.approx([-4 * np.pi, np.pi, 3 * np.pi])


def test_a_face_that_does_not_close_is_refused(seed):
    with pytest.raises(InputError, match="too close beside each other"):
        face_loops(network(seed).halves()[1:])


def test_circles_wind_round_just_the_points_inside_them(seed):
    random = np.random.default_rng(seed)
    centres, radii = random.uniform(-1, 1, (30, 2)), random.uniform(0.1, 1, 30)
    bends = np.r_[np.pi, random.uniform(0.5, 5.8, 29)]
    edges = Edges.of_loops([*map(circle, centres, radii, bends)])
    # The first centre lies on the chords of its circle, and at the height of their ends.
    points = np.r_[centres, random.uniform(-2, 2, (5000, 2))]
    expected = (norm(points[:, None] - centres) < radii).sum(axis=1)
    assert np.array_equal(winding_numbers(points, *edges.arcs), expected)
    mixed = edges.halves(2 * np.arange(60) + random.integers(2, size=60))
    assert np.array_equal(winding_numbers(points, *mixed.arcs) % 2, expected % 2)


def test_points_beside_edges_are_found_and_projected(seed):
    random = np.random.default_rng(seed)
    edges, fractions = random_arcs(random, 40, 6.0), random.uniform(0.05, 0.95, 40)
    feet = edges.at(edges.sources, fractions)
    angles = np.arctan2(*edges.chords.T[::-1]) + (fractions - 0.5) * edges.bends
    steps = 1e-6 * np.column_stack([-np.sin(angles), np.cos(angles)])
    assert np.array_equal(points_on_edges(edges, feet - steps, 1.1e-6), [edges.sources] * 2)
    assert not len(points_on_edges(edges, feet - steps, 0.9e-6)[0])
    found = projected(edges, feet - steps)
    assert found[0] == pytest.approx(fractions, abs=1e-12)
    assert found[1] == pytest.approx(steps, abs=1e-12)


def test_the_search_finds_what_testing_all_pairs_does(seed):
    random = np.random.default_rng(seed)
    lines = random_arcs(random, 60, 0.0)
    lines.points[1:40:2, 0] = lines.points[:40:2, 0]  # upright lines
    lines.points[41:80:2, 1] = lines.points[40:80:2, 1]  # level lines
    points, reach = random.uniform(-1, 1, (3000, 2)), random.uniform(0, 0.01, 3000)
    gaps = norm(step_onto(points, lines.starts[:, None], lines.ends[:, None]))
    assert np.array_equal(points_on_edges(lines, points, reach), np.nonzero(gaps <= reach))


def test_arcs_that_are_extended_cross_where_their_circles_do(seed):
    random = np.random.default_rng(seed)
    arcs = random_arcs(random, 40, 6.0)[1::2]
    centres = centre_of(arcs.starts, arcs.ends, arcs.bends[:, None])
    angles = random.uniform(0, 2 * np.pi, 20)
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    places = centres + norm(arcs.starts - centres)[:, None] * directions
    for start, end, bend, place, direction in zip(*arcs.arcs, places, directions, strict=True):
        points = np.array([start, end, place + direction, place + 2 * direction])
        pair = Edges(points, np.array([[0, 1], [2, 3]]), np.array([bend, 0]), np.arange(2))
        assert crossing_near(pair, place + 1e-3) == pytest.approx(place, abs=1e-9)


def test_circles_are_refused_only_if_they_cross(seed):
    direction, step = turned(np.array([1.0, 0]), seed + 0.3), np.radians(5)
    for distance in (0.999, 3.001):
        check_uncrossed([circle(0, 2), circle(distance * direction, 1)], step)
    for distance in (1.1, 2.9):
        with pytest.raises(InputError, match="crosses itself"):
            check_uncrossed([circle(0, 2), circle(distance * direction, 1)], step)
