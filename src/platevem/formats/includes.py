"""An input deck with the files that it includes, as one text."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platevem.errors import InputError
from platevem.formats.deck import Card
from platevem.formats.messages import FormatError
from platevem.formats.source import as_text, read_bytes, require_memory_to_parse

_MOST_INCLUDES = 10_000
_MAX_DEPTH = 50
_LONGEST_NAME = 300  # in a message


@contextmanager
def open_deck(path: Path, directive: re.Pattern[bytes]) -> Iterator["DeckText"]:
    """A FormatError raised at a line of the joined text is traced to the file that it is from.

    `directive` matches from the line feed before an include to the end of its last line. Its
    group `name` is the file, whose text is put after the directive.
    """
    deck = DeckText(path, directive)
    try:
        yield deck
    except FormatError as error:
        if error.line and error.path is None:
            error.path, error.line = deck.origin(error.line)
        raise


class DeckText:
    """The joined `text` starts with an added line feed, so that every line follows one."""

    def __init__(self, path: Path, directive: re.Pattern[bytes]) -> None:
        self._pieces = [b"\n"]
        self._folder = path.parent
        self._directive = directive
        # For each piece: its first line in the joined text, its file, and its first line there.
        self._origins: list[tuple[int, Path, int]] = []
        self._next_line = 2
        self._size = self._includes = 0
        self._add_file(as_text(read_bytes(path)), [path])
        self.text = b"".join(self._pieces)

    def card(self, title: str, line: int) -> Card:
        return Card(title, *self.origin(line))

    def origin(self, line: int) -> tuple[Path, int]:
        """The file that a line of the joined text comes from, and its line number there."""
        piece = bisect_right(self._origins, line, key=lambda origin: origin[0]) - 1
        start, path, first = self._origins[piece]
        return path, first + line - start

    def _add_file(self, text: bytes, chain: list[Path]) -> None:
        """Append a file's text. `chain` lists the files from the main deck down to this one."""
        self._size += len(text)
        require_memory_to_parse(self._size)
        start, line = 0, 1
        for match in self._directive.finditer(b"\n" + text):
            line = self._add_piece(text[start : match.end()], chain[-1], line)
            start = match.end()
            name = "".join(part.strip() for part in match["name"].decode().splitlines())
            name = name.strip("'\"")
            try:
                path = self._locate(name, chain)
                included = as_text(read_bytes(path, may_be_empty=True))
            except (InputError, OSError) as error:
                cause = f"cannot include {name[:_LONGEST_NAME]!r}: {error}"
                raise FormatError(cause, line - 1, chain[-1]) from None
            self._add_file(included, [*chain, path])
        self._add_piece(text[start:], chain[-1], line)

    def _add_piece(self, text: bytes, path: Path, line: int) -> int:
        """Append text that starts at `line` of its file, and return the line that follows it."""
        self._pieces.append(text)
        self._origins.append((self._next_line, path, line))
        count = text.count(b"\n")
        self._next_line += count
        return line + count

    def _locate(self, name: str, chain: list[Path]) -> Path:
        self._includes += 1
        if self._includes > _MOST_INCLUDES or len(chain) > _MAX_DEPTH:
            raise FormatError(f"the limit is {_MOST_INCLUDES:,} includes, {_MAX_DEPTH} deep")
        # Some solvers take a name as relative to the including file, others to the main deck.
        places = [folder / name.replace("\\", "/") for folder in (chain[-1].parent, self._folder)]
        path = next((place for place in places if place.exists()), places[0])
        if path.exists() and any(path.samefile(parent) for parent in chain):
            raise FormatError("the includes form a cycle")
        return path
