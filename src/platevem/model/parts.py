"""A part is a point, line or region together with the tags of the mesh that it covers."""

from dataclasses import dataclass

from platevem.model.features import Feature


@dataclass(frozen=True)
class Part:
    feature: Feature
    title: str  # as messages name it
    tags: tuple[int, ...]  # the marks, lines or zones of the mesh that it covers
    measure: float  # its number of points, its length or its area
