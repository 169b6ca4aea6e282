"""The plates that a drawing's loops can stand for, and which of them are taken unasked.

As drawn, a loop in a plate is a hole, and a loop in a hole a plate again. Where that is likely to
be wrong, the other reading is a piece too, so that `--piece` can settle every doubt. A *seat* is
the outer of two concentric loops round a hole, as of a countersink.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from platevem.geometry.drawings.frames import frame_evidence, is_upright_box
from platevem.geometry.drawings.layers import the_layers
from platevem.geometry.drawings.nesting import Nest
from platevem.geometry.drawings.shapes import box_of
from platevem.geometry.planar.projection import points_on_edges
from platevem.geometry.wording import at

SMALLEST_PART = 0.002  # of the frame's area
LARGEST_SEAT = 0.1  # of the plate's area: the most that a countersink takes
LARGE_HOLE = 0.05  # of its rim's area: a hole that may be the part, in a frame that was not seen
WIDEST_SEAT = 4.0  # times its hole
HAIRLINE, WIDEST_STROKE = 2e-3, 6e-3  # of a loop's size; what is thinner than the first is no plate


@dataclass(frozen=True)
class Piece:
    rim: int
    holes: tuple[int, ...]
    remark: str = ""  # how it differs from a piece as drawn
    is_cut: bool = False  # its loops overlap, and all that any hole covers is gone

    @property
    def loops(self) -> list[int]:
        return [self.rim, *self.holes]


class Pieces:
    def __init__(self, nest: Nest, has_layers: bool) -> None:
        """If the user `has_layers`, a frame on a layer of its own is meant."""
        self.nest, self.has_layers = nest, has_layers
        self.taken: list[Piece] = []
        self._likely: list[Piece] = []
        # Each with its kind, its text, and the pieces whose numbers go into that.
        self._doubts: list[tuple[str, str, tuple[Piece, ...]]] = []
        outermost = np.flatnonzero(nest.depths == 0).tolist()
        for rim in outermost:
            self._add_outermost(rim)
        self.listed = sorted(dict.fromkeys(self._likely), key=self._rank)
        is_boxed = len(outermost) == 1 and is_upright_box(nest, outermost[0])
        known = {piece.rim for piece in self.listed}
        holes = [
            self._as_drawn(hole, "a hole, unless the loop around it is no edge")
            for rim in outermost
            for hole in nest.children[rim]
            if hole not in known
            and self._through(hole, rim) == hole
            and (nest.children[hole] or is_boxed)
            and nest.areas[hole] >= LARGE_HOLE * nest.areas[rim]
        ]
        self.listed += sorted(holes, key=self._rank)

    def area(self, piece: Piece) -> float:
        if piece.is_cut:
            holes = shapely.union_all(self.nest.insides[list(piece.holes)])
            return float(self.nest.insides[piece.rim].difference(holes).area)
        return float(self.nest.areas[piece.rim] - self.nest.areas[list(piece.holes)].sum())

    def warnings(self) -> list[str]:
        """Those that choosing a piece settles. Of one kind, there is only the first."""
        numbers = {piece: number for number, piece in enumerate(self.listed, 1)}
        doubts = sorted(self._doubts, key=lambda doubt: numbers[doubt[2][0]])
        texts: dict[str, str] = {}
        for kind, text, pieces in doubts:
            texts.setdefault(kind, text.format(*map(numbers.get, pieces)))
        warnings = list(texts.values())
        if len(self.taken) > 1:
            warnings.append(
                f"The drawing has {len(self.taken):,} separate pieces, whose modes are all mixed "
                f"in the result. Choose one with --piece N, such as --piece "
                f"{min(map(numbers.__getitem__, self.taken))} for the largest, or leave some out "
                "with --layers; 'platevem info --picture FILE' shows them."
            )
        return warnings

    def _rank(self, piece: Piece) -> tuple[float, ...]:
        """Largest first, and equal ones from left to right."""
        return -float(f"{self.area(piece):.6g}"), *box_of(self.nest.rings[piece.rim])[0]

    def _as_drawn(self, rim: int, remark: str = "") -> Piece:
        return Piece(rim, tuple(self.nest.children[rim]), remark)

    def _add_outermost(self, rim: int) -> None:
        nest = self.nest
        if (width := self._stroke_width(rim)) is not None:
            is_hairline = width <= HAIRLINE * nest.sizes[rim]
            ring = self._add(rim, not is_hairline, "the strip between two lines", is_alone=True)
            filled = self._as_drawn(nest.children[rim][0], "inside the doubled outline")
            self._likely.append(filled)
            self.taken += [filled] if is_hairline else []
            taken = "what lies inside" if is_hairline else "the strip between"
            text = (
                f"The outline is doubled: two lines run {width:.2g} apart, like the edges of a "
                f"pen's stroke. The plate was taken as {taken} them. Give --piece {{}} for the "
                "inside, or --piece {} for the strip."
            )
            self._doubts.append(("stroke", text, (filled, ring)))
            return
        whole = self._add(rim, True)
        parts = [hole for hole in nest.children[rim] if self._through(hole, rim) == hole]
        parts = [part for part in parts if nest.areas[part] >= SMALLEST_PART * nest.areas[rim]]
        has_inner_plates = any(nest.children[part] for part in parts)
        if not parts or nest.areas[rim] < nest.areas.max():
            return
        if (evidence := frame_evidence(nest, rim, has_inner_plates)) is None:
            return
        inner = [self._add(part, False, "inside the likely frame", is_alone=True) for part in parts]
        # A sheet may have a second border, just inside the first.
        if nest.areas[parts[0]] > 0.7 * nest.areas[rim] and is_upright_box(nest, parts[0]):
            inner = [p for p in self.taken if nest.parents[p.rim] == parts[0]] or inner
        part = min(inner, key=self._rank)
        is_apart = set(nest.layers(rim)).isdisjoint(nest.layers(part.rim))
        if is_apart and self.has_layers:
            return
        also = " or choose its --layers" if is_apart else ""
        layers = the_layers(nest.layers(rim)).replace("{", "{{").replace("}", "}}")
        text = (
            f"The outermost loop, on {layers}, may be the frame of the sheet, as {evidence}. It "
            "was taken as the plate's rim, with what is in it as holes. For the part inside, give "
            f"--piece {{}}{also}; to confirm the plate, --piece {{}}."
        )
        self._doubts.append(("frame", text, (part, whole)))

    def _add(self, rim: int, is_taken: bool, remark: str = "", is_alone: bool = False) -> Piece:
        """List the piece with this rim and, unless it `is_alone`, those in its holes."""
        nest, piece = self.nest, self._as_drawn(rim, remark)
        self._likely.append(piece)
        through = tuple(self._through(hole, rim) for hole in piece.holes)
        seats = [hole for hole, inner in zip(piece.holes, through, strict=True) if inner != hole]
        if seats:
            wide = Piece(rim, piece.holes, "with the outer of two loops round a hole")
            piece = Piece(rim, through, remark or "with the inner of two loops round a hole")
            self._likely[-1:] = [piece, wide]
            place = at(box_of(nest.rings[seats[0]]).mean(axis=0))
            text = (
                f"Holes are drawn with a second loop around them, like countersinks "
                f"({len(seats):,}, first at {place}). The inner loops were taken as the holes. "
                "Confirm that with --piece {} or by choosing --layers; for the outer loops, give "
                "--piece {}."
            )
            self._doubts += [("seat", text, (piece, wide))] if is_taken else []
        self.taken += [piece] if is_taken else []
        self._add_unfolded(piece, is_taken)
        self._add_cut(piece)
        for hole in () if is_alone else set(piece.holes) & set(nest.children[rim]):
            for island in nest.children[hole]:
                self._add(island, is_taken)
        return piece

    def _add_cut(self, piece: Piece) -> None:
        nest, (one, other) = self.nest, self.nest.crossings
        holes = set(piece.holes)
        while more := set(other[np.isin(one, [piece.rim, *holes])].tolist()) - holes - {piece.rim}:
            holes |= more
        is_crossed = np.isin(one, piece.loops).any()
        if is_crossed and nest.areas[list(holes)].max() < nest.areas[piece.rim]:
            remark = "with all cut away that overlapping loops enclose"
            self._likely.append(Piece(piece.rim, tuple(sorted(holes)), remark, is_cut=True))

    def _add_unfolded(self, piece: Piece, is_taken: bool) -> None:
        """A loop that touches the rim twice parts the plate. It may be the folds of a box."""
        nest, holes = self.nest, np.array(piece.holes, dtype=int)
        if not len(holes):
            return
        drawing, loops = nest.mended.drawing, nest.mended.loops
        corners = drawing.halves(nest.mended.halves_of(holes)).starts
        rim = drawing[loops[piece.rim] // 2]
        touching = points_on_edges(rim, corners, nest.mended.joined.tolerance)
        owners = holes.repeat([len(loops[hole]) for hole in holes])[np.unique(touching[1])]
        folds = np.flatnonzero(np.bincount(owners) > 1).tolist()
        if not folds:
            return
        inner = [hole for fold in folds for hole in nest.children[fold]]
        others = (*(hole for hole in piece.holes if hole not in folds), *inner)
        whole = Piece(piece.rim, others, "without the loops that touch its rim")
        self._likely.append(whole)
        text = (
            f"Loops that touch the rim at several points ({len(folds):,}) were taken as holes, "
            "which part the plate into separate pieces. If they are only lines on it, give "
            "--piece {}; to confirm the holes, --piece {}."
        )
        self._doubts += [("fold", text, (whole, piece))] if is_taken else []

    def _through(self, hole: int, rim: int) -> int:
        """The innermost of concentric loops round a small hole, or else the hole itself."""
        nest, inner = self.nest, hole
        if not nest.children[hole] or nest.areas[hole] > LARGEST_SEAT * nest.areas[rim]:
            return hole
        while len(nest.children[inner]) == 1:
            inner = nest.children[inner][0]
        offset = nest.insides[inner].centroid.distance(nest.insides[hole].centroid)
        is_seat = offset < 0.02 * nest.sizes[hole] < 0.02 * WIDEST_SEAT * nest.sizes[inner]
        return inner if is_seat and not nest.children[inner] else hole

    def _stroke_width(self, rim: int) -> float | None:
        """Of the strip between a loop and its largest hole, if that is thin all round."""
        nest = self.nest
        if not nest.children[rim]:
            return None
        inner = nest.children[rim][0]
        width = float((nest.areas[rim] - nest.areas[inner]) / nest.rings[rim].length)
        if width > WIDEST_STROKE * nest.sizes[rim]:
            return None
        return width if nest.rings[rim].hausdorff_distance(nest.rings[inner]) < 6 * width else None
