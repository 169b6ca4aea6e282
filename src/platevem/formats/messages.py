"""The wording that the readers share, for faults and for notes."""

from collections.abc import Iterable
from pathlib import Path

from platevem.arrays import Array
from platevem.errors import InputError

CUT_SHORT = "the file seems to be cut short"
_MOST_LISTED = 8
_LONGEST_QUOTE = 40


class FormatError(InputError):
    """A fault in a file. `path` is set when the fault may lie in an included file."""

    def __init__(self, cause: str, line: int | None = None, path: Path | None = None) -> None:
        super().__init__(cause)
        self.line = line
        self.path = path


def require_all(valid: Array, cause: str, lines: Array | None) -> None:
    """Raise `cause` at the line of the first item that is not `valid`."""
    if not valid.all():
        raise FormatError(cause, None if lines is None else int(lines[valid.argmin()]))


def quoted(word: bytes | str) -> str:
    """A piece of a file, made short and printable."""
    text = word.decode(errors="replace") if isinstance(word, bytes) else word
    return repr(text[:_LONGEST_QUOTE])


def unused_notes(kind: str, names: Iterable[str]) -> list[str]:
    """A note that lists these names as not used, or none if there are no names.

    `kind` says what they are, in the plural, such as "materials".
    """
    distinct = [name if name.isprintable() else quoted(name) for name in dict.fromkeys(names)]
    if not distinct:
        return []
    more = len(distinct) - _MOST_LISTED
    listed = ", ".join(distinct[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
    return [f"The file's {kind} are not used ({listed})."]


def unused_notes_by_kind(names: Iterable[str], kinds: dict[str, str], other: str) -> list[str]:
    """Sort names into kinds by their prefixes, and give a note for each kind that occurs.

    `kinds` maps a kind to its prefixes, separated by |. The remaining names are of kind `other`.
    """
    found: dict[str, list[str]] = {kind: [] for kind in (*kinds, other)}
    for name in names:
        fitting = (kind for kind, starts in kinds.items() if name.startswith((*starts.split("|"),)))
        found[next(fitting, other)].append(name)
    return [note for kind, members in found.items() for note in unused_notes(kind, members)]
