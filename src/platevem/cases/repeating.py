"""Tables with many places, which a list or a CSV file gives under `at`.

Such a table becomes one for each place when the case file is read. Each gets its coordinates
later, by `at_its_place`, when the plate's length unit is known.
"""

from pathlib import Path
from typing import Any

from platevem.cases.tables import title
from platevem.errors import InputError, located
from platevem.keys import TABLES, Table, read_keys
from platevem.limits import MAX_POINTS, require_at_most, require_magnitude
from platevem.units import ANGLE, LENGTH
from platevem.values import Keys, Length, nested, one

_SHAPED = ("line", "region", "body", "load")
_SHAPES = ("points", "radius", "size", "feet")
_COORDINATES = ("points", "centre", "feet", "centre_of_mass")  # these count from the place
_NOT_IN_CELLS = ("at", "on", "bends", "section", *_COORDINATES)
_TEXTS = ("name", "hold", "material", "side", "in_plane", "plies")
# The pairs of headings that give a size. Beside a length and a width, a height is that above it.
_SIDES = (("size_x", "size_y"), ("length", "width"), ("width", "depth"), ("width", "height"))
_SIDE_HEADINGS = tuple(dict.fromkeys(heading for pair in _SIDES for heading in pair))


def place_keys(kind: str) -> Keys:
    """The keys that a kind of table has for its places, beside or in place of its own."""
    keys = {"at": _read_at} if kind != "outline" else {}
    return keys | ({"size": nested(LENGTH), "turn": one(ANGLE)} if kind in _SHAPED else {})


def _read_at(value: Any) -> Any:
    return value if isinstance(value, str) else nested(LENGTH)(value)


def repeated(kind: str, number: int, table: Table) -> list[Table]:
    """A table for each place. One from a file has an `origin`, for messages."""
    at, name = table.get("at"), table.get("name")
    if isinstance(at, str):
        with located(title(kind, number, table), at):
            return _from_file(kind, table, Path(at))
    has_several = isinstance(at, list) and len(at) > 1 and all(isinstance(p, list) for p in at)
    takes_several = kind in ("point", "column") or (kind == "load" and not table.keys() & _SHAPES)
    if not has_several or takes_several:
        return [table]
    return [
        table | {"at": place} | ({"name": f"{name} {count}"} if name else {})
        for count, place in enumerate(table["at"], start=1)
    ]


def at_its_place(kind: str, table: Table) -> Table:
    """The table as the library takes it. Its lengths must be plain numbers by now."""
    table = {key: value for key, value in table.items() if key != "origin"}
    if kind not in _SHAPED:
        return table
    if "at" not in table or (kind == "load" and not table.keys() & _SHAPES):
        for key in sorted(table.keys() & {"size", "turn"}):
            raise InputError(f"'{key}' goes with a shape 'at' some places")
        return table
    import numpy as np

    from platevem.model import checks

    if "on" in table or isinstance(table.get("feet"), str):
        raise InputError("it takes either 'at' or a group, and not both")
    if len(table.keys() & _SHAPES) != 1:
        shapes = ", ".join(f"'{key}'" for key in _SHAPES if key in {"size", *TABLES[kind]})
        raise InputError(f"with 'at' it needs just one shape, of {shapes}")
    place, *others = checks.places("at", table.pop("at"))
    if others or len(place) != 2:
        raise InputError("at must have two coordinates, x and y in the plate's plane")
    turn = checks.number("turn", table.pop("turn", 0.0))
    for key in ("inertia", "rotational_spring"):
        if turn % 360 and isinstance(table.get(key), list):
            raise InputError(f"'{key}' is about the plate's axes, and cannot have a 'turn'")
    if "size" in table:
        table = {"bends": [0] * 4} | table | {"points": _rectangle(table["size"])}
        del table["size"]
    elif "radius" in table:
        table.setdefault("centre", [0, 0])
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    for key in (key for key in _COORDINATES if key in table):
        points = np.array(checks.places(key, table[key]))
        if points.shape[1] != 2 and key != "centre_of_mass":
            raise InputError(f"with 'at', {key} must have two coordinates")
        points[:, :2] = place + points[:, :2] @ [[cos, sin], [-sin, cos]]
        table[key] = points.tolist()
    return table


def _rectangle(size: Any) -> list[list[float]]:
    sides = size if isinstance(size, list) else [size] * 2
    if len(sides) != 2:
        raise InputError(f"size must be one length, or two, not {size!r}")
    for side in sides:
        require_magnitude("size", side)
    x, y = sides[0] / 2, sides[1] / 2
    return [[-x, -y], [x, -y], [x, y], [-x, y]]


def _from_file(kind: str, table: Table, path: Path) -> list[Table]:
    from platevem.formats.places import read_places

    keys = {**TABLES[kind], **place_keys(kind)}
    keys = {key: reader for key, reader in keys.items() if key not in _NOT_IN_CELLS}
    keys |= dict.fromkeys("xyz", one(LENGTH))
    if "size" in keys:
        keys |= dict.fromkeys((*_SIDE_HEADINGS, "diameter"), one(LENGTH))
        keys |= dict.fromkeys(("turn", "angle", *["grain"] * (kind == "region")), one(ANGLE))
    texts = [key for key in keys if key in _TEXTS]
    rows = read_places(path, [key for key in keys if key not in texts], texts)
    require_at_most(len(rows), MAX_POINTS, "places")
    tables, line_of_name = [], dict[str, int]()
    for count, (line, row) in enumerate(rows.items(), start=1):
        with located(f"line {line}"):
            own = _with_row(kind, table, read_keys(row, keys))
            if "name" not in row:
                own["name"] = f"{table.get('name') or path.stem} {count}"
            if (first := line_of_name.setdefault(own["name"], line)) != line:
                raise InputError(f"line {first} has the name '{own['name']}' too")
        tables.append(own | {"origin": f"{path}: line {line}"})
    return tables


def _with_row(kind: str, table: Table, row: Table) -> Table:
    """A row's cells win over the table's keys."""
    row["at"] = [row.pop(axis) for axis in "xyz" if axis in row]
    sides = {heading: row.pop(heading) for heading in _SIDE_HEADINGS if heading in row}
    if sides.keys() - {"height"}:
        pair = next((pair for pair in _SIDES if sides.keys() >= set(pair)), None)
        if pair is None or "size" in row:
            raise InputError("a size needs a length and a width, or else one cell under 'size'")
        row["size"] = [sides[heading] for heading in pair]
    if (across := row.get("diameter")) is not None:
        _rename(row, "diameter", "radius")
        row["radius"] = Length(across.metres / 2) if isinstance(across, Length) else across / 2
    if row.keys() & {"size", "radius"}:
        table = {key: value for key, value in table.items() if key not in ("size", "radius")}

    if kind == "region" and "angle" in row:
        raise InputError("a region's 'angle' could be its 'turn' or its 'grain': head it with one")
    _rename(row, *(("turn", "angle") if kind == "column" else ("angle", "turn")))
    _rename(row, "grain", "angle")
    own = table | row
    if kind == "load" and not own.keys() & _SHAPES and "turn" not in table:
        own.pop("turn", None)  # a force at a point has none
    if "side" not in table and not own.keys() & {"thickness", "plies", "section"}:
        own.pop("side", None)  # a component's, on which its mass does not depend
    if kind in ("point", "line", "region") and own.keys() <= {"at", "name", "turn", *_SHAPES}:
        raise InputError(f"the {kind} would do nothing: give it a mass, say, here or in its table")
    return own


def _rename(row: Table, heading: str, key: str) -> None:
    if heading in row:
        if key in row:
            raise InputError(f"it has both '{heading}' and '{key}'")
        row[key] = row.pop(heading)
