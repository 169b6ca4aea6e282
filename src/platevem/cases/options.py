"""The options of the command. Flags and case files both read this one table."""

from dataclasses import dataclass
from typing import Any

from platevem.keys import EXPANSION, YOUNG, read_plies
from platevem.units import ANGLE, DENSITY, FREQUENCY, LENGTH, MASS, METRES, MODULUS
from platevem.values import Reader, one, read_damping, read_names, row, rows


@dataclass(frozen=True)
class Option:
    """`name` is the keyword in the library and the key in a case file."""

    name: str
    kind: type  # list: a flag that may be repeated; tuple: one whose values are split at commas
    placeholder: str | None
    help: str
    read: Reader | None = None  # for what may carry a unit

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


_PLACES = (LENGTH,) * 2, (LENGTH,) * 3  # a file may have its plate anywhere in space
_SIDES = row("two lengths, A,B", _PLACES[0])
_POSTS = rows(row("a point, X,Y", *_PLACES))
_MASSES = rows(row("a point and a mass, X,Y,KG", *((*place, MASS) for place in _PLACES)))

MESH = (
    Option("cells", str, "KIND", "built-in domain: square, crossed, triangle or voronoi"),
    Option("size", int, "N", "built-in domain: cells per unit length, shorter side or radius"),
    Option("sides", tuple, "A,B", "rectangle: its sides along x and y", _SIDES),
    Option("radius", float, "R", "disc: its radius (default: 1)", one(LENGTH)),
    Option("cell_size", float, "H", "outline: the length of the first cells' edges", one(LENGTH)),
    Option("curve_angle", float, "DEG", "file: the largest turn within a curve, or 0", one(ANGLE)),
    Option("layers", tuple, "A,B", "drawing: the layers that show the plate", read_names),
    Option("piece", int, "N", "drawing or part: which piece is the plate, as info numbers them"),
    Option("join", float, "GAP", "drawing: the widest gap to close", one(LENGTH)),
    Option("ignore_holes_below", float, "SIZE", "leave out holes less wide than that", one(LENGTH)),
)
DECK = Option(
    "from_deck", bool, None, "take supports, sections, masses and modes from a deck; options win"
)
SUPPORTS = (
    Option("clamped", list, "W", "no deflection and no slope"),
    Option("supported", list, "W", "no deflection"),
    Option("guided", list, "W", "no slope across the edge"),
    Option("free", list, "W", "nothing held, as on boundary left unnamed"),
)
POINTS = (
    Option("supported_at", list, "X,Y", "no deflection at that point", _POSTS),
    Option("mass_at", list, "X,Y,KG", "a mass at that point", _MASSES),
)
_MATERIALS = "steel, aluminium, titanium, copper, glass, concrete, fr-4, spruce, plywood or carbon"
MATERIAL = (
    Option("material", str, "NAME", _MATERIALS),
    Option("young", tuple, "PA", "Young's modulus, or if orthotropic ALONG,ACROSS", YOUNG),
    Option("shear", float, "PA", "the shear modulus, if orthotropic", one(MODULUS)),
    Option("poisson", float, "NU", "Poisson's ratio; given alone, it keeps D = rho t = 1"),
    Option("density", float, "KG/M3", "density", one(DENSITY)),
    Option("expansion", tuple, "1/K", "for a prestress by temperature", EXPANSION),
    Option("angle", float, "DEG", "of the grain or fibres, from x toward y", one(ANGLE)),
    Option("plies", str, "LAYUP", "their angles, such as 0,90,0 or [0/+-45/90]s", read_plies),
    Option("thickness", float, "T", "if bare, in the length unit", one(LENGTH)),
    Option("length_unit", str, "UNIT", f"{', '.join(METRES)} (default: the file's, or m)"),
    Option("stretching", bool, None, "solve the shifts in the plane too"),
)
ACCURACY = (
    Option("modes", int, "N", "how many elastic modes (default: 6, in 3D 4)"),
    Option(
        "max_frequency", float, "HZ", "all modes up to there, in place of --modes", one(FREQUENCY)
    ),
    Option("tol", float, "T", "relative error allowed in each eigenvalue (default in 2D: 1e-6)"),
    Option("steps", int, "N", "stop after N refinements"),
    Option("max_dofs", int, "N", "solve no mesh with more than N unknowns"),
)
DAMPING = Option("damping", float, "RATIO", "of all modes in a case's analyses", read_damping)
METHOD = (
    Option("refine", str, "HOW", "adaptive (default), uniform or none"),
    Option("theta", float, "X", "one level a step, marking the share X of the estimator"),
    Option("adapt_to", int, "I", "refine for mode I alone"),
    Option("order", int, "K", "2 (the paper's element) to 12, in 3D to 8 (default: the fastest)"),
    Option("alpha_stiffness", float, "X", "stabilisation of the stiffness (default: 0.6 to 2.5)"),
    Option("alpha_mass", float, "X", "stabilisation of the mass (default: 1e-6)"),
    Option("solver", str, "HOW", "auto (default), direct or multigrid"),
)
TITLE = Option("title", str, "TEXT", "the report's heading")
FILES = (
    Option("out", str, "DIR", "folder for the result, report and checkpoints"),
    Option("resume", bool, None, "go on from the checkpoint in that folder"),
    Option("overwrite", bool, None, "replace an earlier result there"),
    TITLE,
)
JSON = Option("json", bool, None, "print one JSON object, and nothing else, on standard output")
SECTIONS = {
    "first mesh": (*MESH, DECK),
    "supports (W: all, a group, or a line or plane such as y=0; repeatable)": SUPPORTS,
    "points (repeatable)": POINTS,
    "material": MATERIAL,
    "accuracy": ACCURACY,
    "response": (DAMPING,),
    "method": METHOD,
    "output": (*FILES, JSON),
}
OPTIONS = {option.name: option for section in SECTIONS.values() for option in section}
KINDS = {name: option.read or option.kind for name, option in OPTIONS.items()}


def chosen(values: dict[str, Any], *sections: tuple[Option, ...]) -> dict[str, Any]:
    """The values that were given for the options of some sections."""
    return {o.name: values[o.name] for section in sections for o in section if o.name in values}
