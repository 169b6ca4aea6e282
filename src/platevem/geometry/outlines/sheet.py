"""A drawing as its file gives it, and its layers.

A *sheet* is an outline as somebody drew it, which may hold much that is no plate. A *stroke* is one
of its segments together with its *looks*, such as colour and dashes.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

from platevem.geometry.raw import Outline, Segment


@dataclass(frozen=True)
class Stroke(Segment):
    """A segment with its looks, which tell its purpose. Its one name is its layer."""

    colour: str = "black"
    is_dashed: bool = False
    is_plotted: bool = True
    is_of_loop: bool = False  # its entity is closed, as no construction line is
    height: float = 0.0  # its z
    width: float = 0.0  # of the band whose middle line it is


@dataclass
class Sheet(Outline):
    faults: dict[str, str] = field(default_factory=dict)  # why a layer cannot be used
    doubts: dict[str, list[str]] = field(default_factory=dict)  # notes that hold if a layer is used
    rounding: float = 0.0  # of the coordinates as drawn, which mended ones no longer show


def layer_keys(names: Iterable[str]) -> set[str]:
    """The names that a user gave, as they are compared with those of the layers."""
    return {name.strip().lower() for name in names}


def by_layer(segments: Iterable[Segment]) -> dict[str, list[Segment]]:
    layers: dict[str, list[Segment]] = {}
    for segment in segments:
        for layer in segment.names:
            layers.setdefault(layer, []).append(segment)
    return layers
