"""The layers, pieces and loose ends of a drawing, as plain data."""

from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.geometry.drawings.layers import parts_of_layers
from platevem.geometry.drawings.shapes import box_of
from platevem.geometry.drawings.survey import Survey
from platevem.geometry.outlines.sheet import by_layer
from platevem.geometry.planar.edges import Edges
from platevem.geometry.raw import Segment

MOST_LISTED = 200


def listing(survey: Survey) -> dict[str, Any]:
    nest, pieces, taken = survey.nest, survey.pieces, set(survey.taken())
    ends = loose_ends(survey)
    return {
        "layers": _layers(survey),
        "piece_count": len(pieces.listed),
        "pieces": [
            {
                "number": number,
                "area": pieces.area(piece),
                "holes": len(piece.holes),
                "layers": list(dict.fromkeys(n for loop in piece.loops for n in nest.layers(loop))),
                **_box(box_of(nest.rings[piece.rim])),
                "remark": piece.remark,
                "taken": piece in taken,
            }
            for number, piece in enumerate(pieces.listed[:MOST_LISTED], 1)
        ],
        "loose_end_count": len(ends),
        "loose_ends": ends[:MOST_LISTED].tolist(),
    }


def loose_ends(survey: Survey) -> Array:
    """(ends, 2): where only one edge of the chosen layers ends. Overlays may end as they like."""
    drawing = survey.nest.mended.drawing
    return drawing.points[np.flatnonzero(np.bincount(drawing.joints.ravel()) == 1)]


def traces(segments: list[Segment]) -> Array:
    """(segments, samples, 2): points along each, close enough for a picture."""
    edges = Edges.of_segments(segments)
    return edges.at(edges.sources[:, None], np.linspace(0, 1, 25)[None])


def _layers(survey: Survey) -> list[dict[str, Any]]:
    drawing, nest = survey.drawing, survey.nest
    parts, segments = parts_of_layers(drawing.segments), by_layer(drawing.segments)
    used = {name for piece in survey.taken() for loop in piece.loops for name in nest.layers(loop)}
    uses = dict.fromkeys(survey.overlays, "overlay") | dict.fromkeys(used, "outline")
    layers = []
    for name in {**parts, **drawing.points}:
        own, points = segments.get(name, []), drawing.points.get(name, [])
        arcs = sum(segment.bend != 0 for segment in own)
        layers.append(
            {
                "name": name,
                "lines": len(own) - arcs,
                "arcs": arcs,
                "points": len(points),
                **_box(np.r_[traces(own).reshape(-1, 2), np.reshape(points, (-1, 2))]),
                "parts": parts.get(name, []),
                "use": uses.get(name, "none"),
            }
        )
    return layers


def _box(points: Array) -> dict[str, list[float]]:
    return {"low": points.min(axis=0).tolist(), "high": points.max(axis=0).tolist()}
