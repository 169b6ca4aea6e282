"""A part is a point, line or region with what it covers: tags of the mesh, or a border."""

from dataclasses import dataclass

from platevem.model.bodies import Body, Column
from platevem.model.features import Feature

# Closed loops. Each edge is the x and y of its start, those of its end, and its bend.
Border = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Part:
    feature: Feature
    title: str  # as messages name it
    tags: tuple[int, ...]  # the marks, lines or zones of the mesh that it covers
    measure: float  # its number of points, its length or its area
    border: Border = ()  # of a cut region, which has no tags
    body: Body | Column | None = None  # whose feet or footprint it is. A column has one place
