"""Modes and buckling shapes, in the one form in which they are drawn."""

from dataclasses import dataclass

from platevem.adapt.buckling import Buckled
from platevem.arrays import Array
from platevem.model.plate import Plate
from platevem.report import facts
from platevem.results.outcome import Outcome
from platevem.space.field import ModeField


@dataclass(frozen=True)
class Shapes:
    plate: Plate
    field: ModeField
    titles: list[str]
    in_plane: list[int]  # the indices of those that are drawn by their shifts

    @staticmethod
    def of(found: Outcome | Buckled, indices: Array) -> "Shapes":
        """Collective."""
        assert found.field
        if isinstance(found, Buckled):
            titles = [f"Buckling shape {i + 1}: factor {facts.factor(found, i)}" for i in indices]
            return Shapes(found.plate, found.field.only(indices), titles, [])
        titles = [facts.title(found, i) for i in indices]
        in_plane = [n for n, i in enumerate(indices) if facts.is_in_plane(found, i)]
        return Shapes(found.plate, found.field.only(indices), titles, in_plane)
