"""From the values of flags and a case file to the library's mesh and plate."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from platevem import api
from platevem.cases.files import is_path
from platevem.cases.options import MESH, OPTIONS, SUPPORTS, chosen
from platevem.cases.repeating import at_its_place
from platevem.cases.tables import title
from platevem.errors import located, remarking
from platevem.keys import CONSTANTS, FEATURES, Table
from platevem.limits import MAX_CROSSINGS
from platevem.parallel.comm import communicator
from platevem.values import Length, in_unit

_CLASSES: dict[str, Any] = {"point": api.Point, "line": api.Line, "region": api.Region}
_CLASSES |= {"body": api.Body, "column": api.Column}


def has_file(values: dict[str, Any]) -> bool:
    """Whether the input is a file, as rank 0 sees it. Collective."""
    return bool(communicator().broadcast(is_path(values.get("input", ""))))


def load_libraries(values: dict[str, Any]) -> None:
    """Import what building this plate will need, which counts as start-up and not as meshing."""
    tables = [table for kind in (*FEATURES, "load") for table in values.get(kind, ())]
    has_places = values.keys() & {"mass_at", "supported_at"} or any("on" not in t for t in tables)
    needs_mesher = has_places or "outline" in values or values.get("input") == "disc"
    if needs_mesher:
        import_module("platevem.model.following")
    if needs_mesher or values.get("cells") == "voronoi" or is_path(values["input"]):
        import_module("scipy.spatial")
        import_module("scipy.sparse.csgraph")
    if sum(len(table.get("points", ())) for table in tables) ** 2 > MAX_CROSSINGS:
        import_module("shapely")  # it counts their crossings


def mesh_of(values: dict[str, Any]) -> api.Mesh:
    options = chosen(values, MESH)

    def only(kind: str, *allowed: str) -> None:
        for name in options.keys() - allowed:
            raise api.InputError(f"{OPTIONS[name].flag} does not apply to {kind}")

    if values.get("from_deck"):
        return _deck_of(values).mesh
    if has_file(values):
        only("a file", "cell_size", "curve_angle", "layers", "piece", "join", "ignore_holes_below")
        mesh = api.read_mesh(values["input"], **file_arguments(values))
        _require_layers(values, mesh)
        return mesh
    if "overlays" in values:
        raise api.InputError(f"{values['case']}: 'overlays' applies to the layers of a drawing")
    unit = values.get("length_unit") or "m"
    options = in_unit(options, unit)
    if "input" in values:
        only("a built-in domain", "cells", "size", "sides", "radius")
        return api.domain(values["input"], **options)
    only("an outline", "cell_size", "ignore_holes_below")
    loops = []
    for number, table in enumerate(in_unit(values["outline"], unit), start=1):
        with located(values["case"], title("outline", number, table)):
            loops.append(api.Loop(**table) if "points" in table else api.Loop.circle(**table))
    with located(values["case"]):
        return api.mesh_from_outline(loops, **options)


def file_arguments(values: dict[str, Any]) -> dict[str, Any]:
    """All that `read_mesh` takes beside the path."""
    unit = values.get("length_unit") or _unit_before_meshing(values)
    has_material = bool(values.keys() & {"material", "young", "density", "plies"})
    arguments = {"overlays": _overlays(values), "as_plate": has_material}
    return in_unit(chosen(values, MESH), unit) | arguments


def problem_of(values: dict[str, Any]) -> tuple[api.Plate, dict[str, Any]]:
    """The plate, a deck's buckling, and its modes where the options ask for none."""
    deck = _deck_of(values) if values.get("from_deck") else None
    mesh = deck.mesh if deck else mesh_of(values)
    with remarking(mesh.notes, mesh.warnings):
        arguments = plate_arguments(values, mesh)
        with located(values.get("case")):
            if deck is None:
                return api.Plate(mesh, **arguments), {}
            plate = deck.plate(**arguments)
    asked = {} if values.keys() & {"modes", "max_frequency"} else deck.modes(plate)
    if deck.buckling is not None:
        asked["buckling"] = deck.buckling | {"plate": deck.buckling_plate(**arguments)}
    return plate, asked


def plate_arguments(values: dict[str, Any], mesh: api.Mesh) -> dict[str, Any]:
    """All that `Plate` takes beside the mesh, checked as far as it can be without one."""
    unit = values.get("length_unit") or mesh.labels.length_unit or "m"
    values, case = in_unit(values, unit), values.get("case")

    own = {}
    for name, constants in values.get("materials", {}).items():
        with located(case, f"material '{name}'"):
            own[name] = api.Material(**constants)
    arguments: dict[str, Any] = chosen(values, SUPPORTS)
    for kind, plural in FEATURES.items():
        arguments[plural] = []
        for number, table in enumerate(values.get(kind, ()), start=1):
            with located(case, title(kind, number, table), table.get("origin")):
                arguments[plural].append(_feature(kind, table, own))
    arguments["points"] += _points_of_options(values)
    with located(case):
        arguments["plies"] = _plies(values, own)
        if "prestress" in values:
            arguments["prestress"] = api.Prestress(**values["prestress"])
        if values.get("from_deck") and "material" not in values:  # each changes the deck's own
            arguments |= {name: values[name] for name in CONSTANTS if name in values}
        else:
            arguments["material"] = _material(values, own)
            arguments["poisson"] = None if arguments["material"] else values.get("poisson")
    names = ("thickness", "length_unit", "angle", "stretching")
    return arguments | {name: values[name] for name in names if name in values}


def _deck_of(values: dict[str, Any]) -> api.Deck:
    if not has_file(values):
        from platevem.formats import NO_DECK

        raise api.InputError(NO_DECK)
    for name in chosen(values, MESH).keys() - {"curve_angle"}:
        raise api.InputError(f"{OPTIONS[name].flag} does not apply to a deck")
    given = {name: values[name] for name in ("length_unit", "curve_angle") if name in values}
    return api.read_deck(values["input"], **given)


def _unit_before_meshing(values: dict[str, Any]) -> str:
    """A drawing is read an extra time if a length has to be put in its unit."""
    if not any(isinstance(value, Length) for value in chosen(values, MESH).values()):
        return "m"
    from platevem.formats import read_file

    comm, path = communicator(), Path(values["input"])
    return comm.broadcast(comm.on_root(lambda: read_file(path).length_unit)) or "m"


def _overlays(values: dict[str, Any]) -> list[str]:
    tables = [t for kind in ("point", "region", "body", "load") for t in values.get(kind, ())]
    named = [name for table in tables for name in table.get("on", ())]
    named += [table["feet"] for table in tables if isinstance(table.get("feet"), str)]
    return list(dict.fromkeys([*values.get("overlays", ()), *named]))


def _require_layers(values: dict[str, Any], mesh: api.Mesh) -> None:
    """The library passes over a misspelt overlay, whose loops would then be holes."""
    taken = {layer.lower() for layer in mesh.labels.overlays}
    for name in values.get("overlays", ()):
        if name.strip().lower() not in taken:
            known = ", ".join(dict.fromkeys([*mesh.labels.overlays, *mesh.groups])) or "none"
            raise api.InputError(
                f"{values['case']}: 'overlays': {values['input']} has no layer '{name}' with "
                f"anything drawn on it. Its names are: {known}"
            )


def _feature(kind: str, table: Table, own: dict[str, api.Material]) -> Any:
    table = _with_material(at_its_place(kind, table), own)
    if kind == "region":
        table = table | {"plies": _plies(table, own)}
    if kind == "column" and "at" not in table:
        raise api.InputError("it needs its place, 'at'")
    try:
        feature = _CLASSES[kind](**table | {"name": ""})
    except api.InputError as error:  # the caller knows the table's number, and names it better
        raise api.InputError(str(error).removeprefix(f"a {kind}: ")) from None
    return replace(feature, name=table.get("name", ""))


def _points_of_options(values: dict[str, Any]) -> list[api.Point]:
    """They come after the tables, whose numbers in messages then stay those of the file."""
    points = [
        api.Point(at, name=f"mass-at {number}", mass=mass)
        for number, (*at, mass) in enumerate(values.get("mass_at", ()), start=1)
    ]
    if posts := values.get("supported_at"):
        points.insert(0, api.Point(posts, name="supported-at", hold="supported"))
    return points


def _material(values: dict[str, Any], own: dict[str, api.Material]) -> api.Material | None:
    constants = {name: values[name] for name in CONSTANTS if name in values}
    if "material" in values:
        named = _named(values["material"], own)
        if named.shear and isinstance(constants.get("young"), float):
            raise api.InputError(
                f"{values['material']} is orthotropic, so young takes two moduli: ALONG,ACROSS"
            )
        return replace(named, **constants)
    if constants.keys() <= {"poisson"}:
        return None
    if missing := sorted({"young", "poisson", "density"} - constants.keys()):
        raise api.InputError(f"the material also needs --{' and --'.join(missing)}")
    return api.Material(**constants)


def _plies(table: Table, own: dict[str, api.Material]) -> str | list[api.Ply] | None:
    if not isinstance(table.get("plies"), list):
        return table.get("plies")
    plies = []
    for number, ply in enumerate(table["plies"], start=1):
        with located("'plies'", f"ply {number}"):
            plies.append(api.Ply(**_with_material(ply, own)))
    return plies


def _with_material(table: Table, own: dict[str, api.Material]) -> Table:
    return table | {"material": _named(table["material"], own)} if "material" in table else table


def _named(name: str, own: dict[str, api.Material]) -> api.Material:
    """The case's own material of that name, in whatever case, or else the built-in one."""
    for candidate in (name, *own):
        if candidate in own and candidate.lower() == name.lower():
            return own[candidate]
    try:
        return api.Material.named(name)
    except api.InputError as error:
        also = f", and the case's own: {', '.join(own)}" if own else ""
        raise api.InputError(f"{error}{also}") from None
