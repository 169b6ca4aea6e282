"""Outlines with cusps, and outlines that touch, each with its exact area."""

import numpy as np

import platevem as pv

Loop, circle, PI = pv.Loop, pv.Loop.circle, np.pi


def box(left, bottom, right, top):
    return Loop([(left, bottom), (right, bottom), (right, top), (left, top)])


def tangent_circle(radius, distance, degrees):
    return circle(
        distance * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))]), radius
    )


def placed(loops, angle, scale=1.0, shift=0.0, digits=17):
    """Turned, scaled, shifted and rounded."""
    turn = scale * np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return [
        Loop(np.round(loop.points @ turn + shift, digits).tolist(), loop.bends, names=loop.names)
        for loop in loops
    ]


ASTROID = Loop([(1, 0), (0, 1), (-1, 0), (0, -1)], [-90] * 4)
HEART = Loop([(0, 0), (-1, 0), (1, 0)], [180, 180, 180])
HORN = Loop([(0, 0), (1, 0), (1, 1)], [0, 0, -90])
CLAW = Loop([(0, 0), (1, 1), (0.5, 0.5)], [90, 0, -90])
CUSPS = {
    "astroid": ([ASTROID], 4 - PI),
    "horn": ([HORN], 1 - PI / 4),
    "claw": ([CLAW], 3 * (PI / 4 - 0.5) / 4),
    "crescent": ([circle((0, 0), 1), circle((0.4, 0), 0.6)], 0.64 * PI),
    "thin crescent": ([circle((0, 0), 1), tangent_circle(0.9, 0.1, 50)], 0.19 * PI),
    "beside a vertex": ([circle((0, 0), 1), tangent_circle(0.5, 0.5, 0.1)], 0.75 * PI),
    "tangent holes": (
        [box(-2, -1, 2, 1), circle((-0.5, 0), 0.5), circle((0.3, 0), 0.3)],
        8 - 0.34 * PI,
    ),
    "hole at the rim": ([box(-1, -1, 1, 1), circle((0.1, 0.5), 0.5)], 4 - PI / 4),
    "inscribed hole": ([box(-1, -1, 1, 1), circle((0, 0), 1)], 4 - PI),
    "spike": ([Loop([(0, 0), (1, 0), (1, 0.5), (2, 0.502), (1, 0.504), (1, 1), (0, 1)])], 1.002),
    "heart": ([HEART], 0.75 * PI),
    "astroid hole": ([box(-2, -2, 2, 2), ASTROID], 12 + PI),
    "claw hole": ([box(-1, -1, 2, 2), CLAW], 9 - 3 * (PI / 4 - 0.5) / 4),
    "notch": ([Loop([(0, 0), (2, 0), (2, 0.5), (1, 0.5005), (2, 0.501), (2, 1), (0, 1)])], 1.9995),
    "tangent discs": ([circle((0, 0), 1), tangent_circle(0.7, 1.7, 70)], 1.49 * PI),
    "island": ([box(-2, -2, 2, 2), circle((0, 0), 1), circle((0, 0.2), 0.8)], 16 - 0.36 * PI),
    "three circles": ([circle((0, 0), 1), circle((0, 0.3), 0.7), circle((0, 0.6), 0.4)], 0.67 * PI),
}
TOUCHING = {
    "squares": ([box(0, 0, 1, 1), box(1, 1, 2, 2)], 2),
    "vertex on an edge": ([box(0, 0, 1, 1), Loop([(1, 0.3), (2, 0), (2, 1)])], 1.5),
    "vertex on an arc": ([circle((0, 0), 1), Loop([(0.6, 0.8), (0, 0), (0.5, 0)])], PI - 0.2),
    "hole at a corner": ([box(0, 0, 2, 2), Loop([(0, 0), (1, 0.5), (0.5, 1)])], 3.625),
    "two holes": ([box(0, 0, 4, 4), box(1, 1, 2, 2), box(2, 2, 3, 3)], 14),
    "diamond": ([box(-1, -1, 1, 1), Loop([(1, 0), (0, 1), (-1, 0), (0, -1)])], 2),
    "itself": ([Loop([(0, 0), (2, 0), (1, 1), (3, 1), (2, 0), (4, 0), (4, 2), (0, 2)])], 7),
    "own edge": ([Loop([(0, 0), (4, 0), (4, 2), (1, 0), (0, 2)])], 4),
    "fan": ([Loop([(0, 0), (1, y), (1, y + 0.5)]) for y in (-1, -0.4, 0.3)], 0.75),
}
