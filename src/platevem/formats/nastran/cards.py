"""The syntax of Nastran bulk data: cards in small, large and free fields, with continuations."""

import re
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from platevem.arrays import Array, offsets_of, row_of_entry
from platevem.formats.messages import FormatError, quoted, require_all
from platevem.formats.parsing import LINE_FEED, SPACE, Rows, line_ends, word_starts

_NAME_WIDTH = 8
_DATA_WIDTH = 64  # columns 9 to 72, in 8 small fields or 4 large ones
_LONGEST_FIELD = 64


class Cards:
    """An index of the cards and their fields in a text without comments or tabs.

    Cards are given by their indices, and their fields count from 0 after the name. Fields are
    parsed on demand, for many cards at once.

    Internally a row is a line that is not blank, and its head is its first field: a card's name or
    a continuation mark. The other fields are indexed through the whole text, and `_row_offsets` and
    `_card_offsets` give the index at which each row and each card starts.
    """

    def __init__(self, text: bytes) -> None:
        self._characters = np.frombuffer(text + b" " * (_LONGEST_FIELD + 1), np.uint8)
        ends = line_ends(text)
        starts = np.append(0, ends[:-1] + 1)
        filled = np.flatnonzero(np.diff(np.searchsorted(word_starts(text), ends), prepend=0))
        self._commas = np.append(np.flatnonzero(self._characters == ord(",")), len(text))
        self._text = text
        heads, head_of_row = self._index_rows(starts[filled], ends[filled], filled + 1)
        if (order := self._order_by_marks()) is not None:
            rows = self._starts[order], self._ends[order], self._lines[order]
            heads, head_of_row = self._index_rows(*rows)

        names = ["" if head[:1] in "+*" else head.rstrip("* ") for head in heads]
        first_rows = np.flatnonzero(np.array([bool(name) for name in names], bool)[head_of_row])
        self.lines = self._lines[first_rows]
        self._card_offsets = np.append(self._row_offsets[first_rows], self._row_offsets[-1])
        self._names, self._name_of_card = np.array(names, str), head_of_row[first_rows]
        self.names = sorted(set(names) - {""})
        for name in self.names:
            if not re.fullmatch(r"[A-Z][A-Z0-9_]*", name):
                line = int(self.lines[self.named(name)[0]])
                raise FormatError(f"expected the name of a card, found {quoted(name)}", line)

    def named(self, name: str) -> Array:
        return np.flatnonzero((self._names == name)[self._name_of_card])

    def name_of(self, card: int) -> str:
        return str(self._names[self._name_of_card[card]])

    def column(self, cards: Array, field: int, kind: type, blank: float | None = None) -> Array:
        """One field (cards,) of each card. A blank one is an error unless `blank` is its value."""
        texts, lines = self._texts(cards, field)
        texts[:, -1] = LINE_FEED
        text = _with_exponents(texts.ravel()) if kind is float else texts
        try:
            rows = Rows.parse(text.tobytes(), kind, first_line=0)
        except FormatError as error:
            raise FormatError(str(error), int(lines[error.line or 0])) from None
        cause = "a field holds two numbers; small fields have 8 columns, and large ones 16"
        require_all(rows.counts == 1, cause, lines[rows.lines])
        values: Array = np.full(len(cards), blank or 0, kind)
        given = np.full(len(cards), blank is not None)
        values[rows.lines], given[rows.lines] = rows.values, True
        require_all(given, f"field {field + 2} of this card must not be blank", self.lines[cards])
        return values

    def numbers(self, cards: Array, fields: range, kind: type, blank: float | None = None) -> Array:
        """A table (cards, fields) of such columns."""
        return np.column_stack([self.column(cards, field, kind, blank) for field in fields])

    def column_words(self, cards: Array, field: int) -> Array:
        """One field of each card, stripped."""
        return _stripped(self._texts(cards, field)[0])

    def first_filled(
        self, cards: Array, are_wanted: Callable[[Array], Array]
    ) -> tuple[Array, Array, list[str]]:
        """The cards with a wanted field that is not blank or 0, the first such, and its word."""
        starts = self._card_offsets[cards]
        offsets = offsets_of(self._card_offsets[cards + 1] - starts)
        rows = row_of_entry(offsets)
        fields = np.arange(len(rows)) - offsets[rows]
        wanted = np.flatnonzero(are_wanted(fields))
        texts = self._gather(*self._spans(starts[rows[wanted]] + fields[wanted])[:2])
        filled = np.flatnonzero(~np.isin(texts, list(b" 0.+-E")).all(axis=1))
        filled = filled[np.unique(rows[wanted[filled]], return_index=True)[1]]
        firsts = wanted[filled]
        return cards[rows[firsts]], fields[firsts], _stripped(texts[filled]).tolist()

    def words(self, card: int) -> list[str]:
        """All fields of a card, stripped."""
        indices = np.arange(*self._card_offsets[card : card + 2])
        texts = self._gather(*self._spans(indices)[:2])
        return [text.tobytes().decode(errors="replace").strip() for text in texts]

    def _index_rows(self, starts: Array, ends: Array, lines: Array) -> tuple[list[str], Array]:
        """Find the fields of these rows. Returns as `_heads`."""
        self._starts, self._ends, self._lines = starts, ends, lines
        self._first_comma = np.searchsorted(self._commas, starts)
        self._comma_counts = np.searchsorted(self._commas, ends) - self._first_comma
        heads, head_of_row = self._heads()
        large = np.array(["*" in head for head in heads], bool)[head_of_row]
        self._widths = np.where(large, 16, 8)
        usual = _DATA_WIDTH // self._widths
        # In free format, a single field after the usual 8 (or 4) is a continuation mark, unless
        # it is a number that no next row repeats. If a line is longer still, all of it is data.
        is_long = self._comma_counts > usual + 1
        tails = self._commas.take(self._first_comma + usual, mode="clip") + 1
        self._marks = np.where(self._comma_counts > 0, tails, starts + _NAME_WIDTH + _DATA_WIDTH)
        self._marks = np.where(is_long, ends, np.minimum(self._marks, ends))
        is_plain = ~np.isin(self._characters[self._marks], list(b"+*\n"))
        for row in np.flatnonzero(is_plain & (self._comma_counts == usual + 1)).tolist():
            mark = self._mark(row)
            is_repeated = row + 1 < len(starts) and self._label(row + 1) == mark
            is_long[row] = bool(re.match(rb"[-.\d]", mark)) and not is_repeated
        self._row_offsets = offsets_of(np.where(is_long, self._comma_counts, usual))
        return heads, head_of_row

    def _mark(self, row: int) -> bytes:
        """With which a row names its continuation. In fixed fields, column 73 does not count."""
        start = self._marks[row] + (self._comma_counts[row] == 0)
        return self._text[start : min(start + _NAME_WIDTH, self._ends[row])].strip(b" +*")

    def _label(self, row: int) -> bytes:
        start = self._starts[row]
        head = self._text[start : min(start + _NAME_WIDTH, self._ends[row])]
        return head.partition(b",")[0].strip(b" +*")

    def _order_by_marks(self) -> Array | None:
        """An order in which each continuation follows the row that names it; None if they do."""
        rows = np.flatnonzero(np.isin(self._characters[self._starts], list(b"+*")))
        rows = rows[~np.isin(self._characters[self._starts[rows] + 1], list(b" ,\n"))]
        # Most repeat the mark before them letter for letter, which is quick to see.
        columns = np.arange(1, _NAME_WIDTH)
        labels, at = self._starts[rows, None] + columns, self._marks[rows - 1, None] + columns
        marks = np.where(at < self._ends[rows - 1, None], self._characters[at], SPACE)
        rows = rows[(self._characters[labels] != marks).any(axis=1) | (rows == 0)]
        strays = [r for r in rows.tolist() if r == 0 or self._label(r) != self._mark(r - 1)]
        if not strays:
            return None
        parents = {self._mark(row): row for row in np.flatnonzero(self._marks < self._ends)}
        before = np.arange(len(self._starts)) - 1  # the row that each one continues
        for row in strays:
            before[row] = parents.get(self._label(row) or b"+", row - 1)
        is_first = ~np.isin(self._characters[self._starts], list(b"+*, "))
        firsts = np.where(is_first | (before < 0), np.arange(len(before)), before)
        depths = (firsts != np.arange(len(before))).astype(int)
        for _ in range(len(before).bit_length()):
            depths, firsts = depths + depths[firsts], firsts[firsts]
        return np.lexsort((depths, firsts))

    def _heads(self) -> tuple[list[str], Array]:
        """The distinct heads, and for each row the index of its head among them."""
        stops = np.minimum(self._commas[self._first_comma], self._ends)
        lengths = np.minimum(stops - self._starts, _NAME_WIDTH)
        texts = sliding_window_view(self._characters, _NAME_WIDTH)[self._starts]
        texts[np.arange(_NAME_WIDTH) >= lengths[:, None]] = SPACE
        # Continuation marks may all differ. Only their first character, + or *, matters.
        texts[np.isin(texts[:, 0], list(b"+*")), 1:] = SPACE
        distinct, head_of_row = np.unique(texts.view(np.uint64).ravel(), return_inverse=True)
        return [head.tobytes().decode(errors="replace").strip() for head in distinct], head_of_row

    def _spans(self, indices: Array) -> tuple[Array, Array, Array]:
        """The position in the text, the length and the line number of each of these fields."""
        rows = np.searchsorted(self._row_offsets, indices, side="right") - 1
        place, widths = indices - self._row_offsets[rows], self._widths[rows]
        free = self._comma_counts[rows] > 0
        comma = self._first_comma[rows] + place
        before, after = (self._commas.take(comma + shift, mode="clip") for shift in (0, 1))
        starts = np.where(free, before + 1, self._starts[rows] + _NAME_WIDTH + place * widths)
        stops = np.minimum(np.where(free, after, starts + widths), self._ends[rows])
        starts = np.minimum(starts, stops)
        return starts, stops - starts, self._lines[rows]

    def _gather(self, starts: Array, lengths: Array) -> Array:
        """Characters (fields, width), each row with at least one space at its end."""
        lengths = np.minimum(lengths, _LONGEST_FIELD)
        width = int(lengths.max(initial=1)) + 1
        texts = sliding_window_view(self._characters, width)[starts]
        texts[np.arange(width) >= lengths[:, None]] = SPACE
        return texts

    def _texts(self, cards: Array, field: int) -> tuple[Array, Array]:
        """The characters of one field in each of these cards, and its line."""
        indices, ends = self._card_offsets[cards] + field, self._card_offsets[cards + 1]
        starts, lengths, lines = self._spans(np.minimum(indices, ends - 1))
        return self._gather(starts, lengths * (indices < ends)), lines


def _stripped(texts: Array) -> Array:
    """From characters (fields, width) to strings."""
    return np.char.strip(texts.astype(np.uint32).view(f"U{texts.shape[1]}").ravel())


def _with_exponents(characters: Array) -> Array:
    """Write 1.0-3 as 1.0E-3."""
    before, after = characters[:-1], characters[1:]
    ends_mantissa = ((before >= ord("0")) & (before <= ord("9"))) | (before == ord("."))
    signs = np.flatnonzero(ends_mantissa & ((after == ord("+")) | (after == ord("-"))))
    return np.insert(characters, signs + 1, ord("E"))
