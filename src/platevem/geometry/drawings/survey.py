"""What a drawing holds, and the outline that the user's choices make of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from platevem.errors import InputError, remarking
from platevem.geometry.drawings.cutting import remaining_edges
from platevem.geometry.drawings.layers import (
    MARKING,
    choices_among,
    chosen_segments,
    parts_of_layers,
    the_layers,
)
from platevem.geometry.drawings.leftovers import open_line_notes, open_line_warnings
from platevem.geometry.drawings.mending import mended
from platevem.geometry.drawings.nesting import Nest, nest_of
from platevem.geometry.drawings.pieces import Piece, Pieces
from platevem.geometry.drawings.shapes import box_of
from platevem.geometry.drawings.strokes import stroke_notes
from platevem.geometry.outlines.overlays import without_overlays
from platevem.geometry.outlines.sheet import Sheet, layer_keys
from platevem.geometry.raw import Outline, Segment
from platevem.geometry.wording import at, counted
from platevem.notes import Kind, Note

MOST_UNCHOSEN = 40_000  # edges of several pieces: more are a sheet with its lettering
LONG_OVERSHOOT = 0.05  # of a hole's size


class Survey:
    """The loops and pieces of the chosen layers, also where they make no sound plate."""

    def __init__(
        self,
        drawing: Outline,
        overlays: Sequence[str],
        layers: Sequence[str],
        piece: int | None,
        join: float | None,
    ) -> None:
        self.drawing, self.layers, self.piece, self.join = drawing, layers, piece, join
        with remarking(drawing.notes):
            remarks, lost = _checked_layers(drawing, [*layers, *overlays] if layers else [])
            segments, unchosen = chosen_segments(drawing.segments, layers)
            chosen = replace(drawing, segments=segments)
            outline, found = without_overlays(chosen, overlays, unchosen)
            self.overlays = {name: own for name, own in found.items() if name not in lost}
            self.notes = outline.notes + remarks
            self.nest = nest_of(mended(outline.segments, join), layers, self.notes)
        self.pieces = Pieces(self.nest, bool(layers))

    def taken(self) -> list[Piece]:
        """The pieces that are the plate; none if there is no such number."""
        number = self.piece
        return self.pieces.taken if number is None else self.pieces.listed[number - 1 : number]

    def outline(self) -> Sheet:
        """That of the plate, or an InputError that names the option to try."""
        nest, taken = self.nest, self.taken()
        notes, has_piece = list(self.notes), self.piece is not None
        warnings = [] if has_piece else self.pieces.warnings()
        with remarking(notes):
            if nest.mended.loops and not taken:
                count = counted(len(self.pieces.listed), "piece")
                raise InputError(f"there is no piece {self.piece}: 'platevem info' lists {count}")
            plate = shapely.union_all(nest.insides[[piece.rim for piece in taken]])
            warnings += open_line_warnings(nest.mended, plate, has_piece, are_meant=self.join == 0)
        notes += open_line_notes(nest.mended)
        if has_piece and len(self.pieces.listed) > 1:
            remark = f" ({taken[0].remark})" * bool(taken[0].remark)
            notes.append(f"Took piece {self.piece} of {len(self.pieces.listed):,}{remark}.")
        loops = [loop for piece in taken for loop in piece.loops]
        notes += stroke_notes(nest.mended, loops, is_chosen=bool(self.layers))
        holes = [hole for piece in taken for hole in piece.holes]
        warnings += _hole_warnings(nest, holes, self.layers, self.join)
        with remarking(notes, warnings):
            warnings += [] if taken[0].is_cut else self._crossing_warnings(taken)
            segments = self._segments(taken, notes)
        return Sheet(
            segments,
            self.drawing.length_unit,
            notes,
            warnings=[*self.drawing.warnings, *warnings],
            thickness=self.drawing.thickness,
            placement=self.drawing.placement,
            rounding=nest.mended.joined.rounding,
        )

    def _segments(self, taken: list[Piece], notes: list[str]) -> list[Segment]:
        found, loops = self.nest.mended, [loop for piece in taken for loop in piece.loops]
        halves = found.halves_of(loops)
        if len(taken) > 1 and len(halves) > MOST_UNCHOSEN:
            raise InputError(
                f"the drawing has {len(taken):,} pieces with {len(halves):,} lines and arcs, too "
                "many to mesh together. Choose one with --piece N; 'platevem info' lists them"
            )
        is_whole = len(loops) == len(found.loops) and not taken[0].is_cut
        if found.is_as_drawn and is_whole and not self.join:
            return found.segments
        notes += found.notes(loops, is_asked=bool(self.join))
        if taken[0].is_cut:
            return found.segments_of(remaining_edges(self.nest, loops))
        return found.segments_of(found.drawing.halves(halves))

    def _crossing_warnings(self, taken: list[Piece]) -> list[str]:
        """Loops of the plate that cross are refused. One that is left out may be a notch."""
        nest, (one, other) = self.nest, self.nest.crossings
        loops = [loop for piece in taken for loop in piece.loops]
        if not (is_ours := np.isin(one, loops)).any():
            return []
        is_fault = is_ours & np.isin(other, loops)
        first = (is_fault if is_fault.any() else is_ours).argmax()
        pair = [one[first], other[first]]
        place = at(shapely.get_coordinates(shapely.intersection(*nest.rings[pair]))[0])
        layers = the_layers([*nest.layers(pair[0]), *nest.layers(pair[1])])
        cuts = [
            f"give --piece {number} to cut away all that they enclose"
            for number, piece in enumerate(self.pieces.listed, 1)
            if piece.is_cut and set(pair) <= set(piece.loops)
        ]
        advice = f"If both are cut, {[*cuts, 'draw them as one loop'][0]}. If not, {self.advice}"
        if is_fault.any():
            raise InputError(
                f"the outline crosses itself near {place}, where two loops on {layers} overlap. "
                + advice
            )
        return [f"Left out a loop that crosses one of the plate's near {place}. {advice}."]

    @property
    def advice(self) -> str:
        """On how to be rid of lines that are no edge of the plate."""
        parts = parts_of_layers(self.drawing.segments)
        if len(parts) == 1 and not any(parts.values()):
            return "put what is not cut on a layer of its own, and name the rest in --layers"
        return f"name what is cut in --layers, from {choices_among(self.drawing.segments)}"


def _checked_layers(drawing: Outline, layers: Sequence[str]) -> tuple[list[str], set[str]]:
    """The reader's doubts about these layers, or without any about all. A fault is refused.

    Also returns the other layers that have a fault. They lack an entity, and so are no overlays.
    """
    if not isinstance(drawing, Sheet):
        return [], set()
    wanted = {name.strip().lower().partition(":")[0] for name in layers}
    doubts = (own for layer, own in drawing.doubts.items() if not wanted or layer.lower() in wanted)
    notes = [note for own in doubts for note in own]
    for layer, fault in drawing.faults.items():
        if not wanted or layer.lower() in wanted:
            others = [segment for segment in drawing.segments if layer not in segment.names]
            if others:
                fault += f". To leave that layer out, choose --layers from {choices_among(others)}"
            raise InputError(fault)
        text = f"The layer {layer!r} is no overlay, because of {fault}."
        notes.append(Note(text, Kind.LOST_GROUP, names=[layer]))
    return notes, set(drawing.faults)


def _hole_warnings(
    nest: Nest, holes: list[int], layers: Sequence[str], join: float | None
) -> list[str]:
    """On loops that were taken as holes, but may only be drawn on the plate."""
    warnings, chosen = [], layer_keys(layers)
    rims = {name for rim in np.flatnonzero(nest.depths == 0) for name in nest.layers(rim)}
    marked = [name for hole in holes for name in nest.layers(hole) if MARKING.search(name)]
    if (marked := [name for name in marked if name not in rims]) and not chosen:
        warnings.append(
            f"The loops on {the_layers(marked)} were taken as holes, though the name suggests "
            "marks on the plate. Say with --layers which layers are cut."
        )
    is_dashed = nest.are_all(lambda stroke: stroke.is_dashed)
    dashed = [name for hole in holes if is_dashed[hole] for name in nest.layers(hole)]
    dashed = [name for name in dashed if f"{name.lower()}:dashed" not in chosen]
    dashed = [name for name in dashed if name in rims or not chosen]
    if dashed and not is_dashed.all():
        warnings.append(
            f"Dashed loops on {the_layers(dashed)} were taken as holes, but may be hidden edges. "
            f"Say with --layers what is cut: '{dashed[0]}:solid' and '{dashed[0]}:dashed' are the "
            "two parts of that layer."
        )
    for hole, joins in zip(holes, nest.mended.joins_in(holes), strict=True):
        longest = max((join.width for join in joins if join.is_overshoot), default=0)
        if longest > max(LONG_OVERSHOOT * nest.sizes[hole], join or 0):
            return [
                *warnings,
                f"Lines that cross around {at(box_of(nest.rings[hole]).mean(axis=0))} were trimmed "
                f"by up to {longest:.2g} to make a hole. Confirm it with --join "
                f"{1.1 * longest:.2g}; if they are construction lines, give --join 0.",
            ]
    return warnings
