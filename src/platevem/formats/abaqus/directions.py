"""*TRANSFORM and *ORIENTATION: local directions at nodes, and for materials and springs."""

from dataclasses import dataclass

import numpy as np

from platevem.arrays import Array
from platevem.formats.abaqus.assembly import Instance
from platevem.formats.abaqus.keywords import Keyword, Row
from platevem.formats.abaqus.model import Model
from platevem.formats.deck import Card, note_dialect, shell_shapes
from platevem.formats.frames import Frame, right_handed_axes, rotation, unit_vector

_ALONG_NORMAL = np.cos(np.radians(0.1))
_SLANTED = np.cos(np.radians(1))  # a shell whose normals lean by less loses under 1e-3 of D


@dataclass(frozen=True)
class Orientation:
    card: Card
    frame: Frame
    kind: str = "R"
    axis: int = 2  # about which it is turned further
    degrees: float = 0.0

    def axes_at(self, points: Array) -> Array:
        axes = self.frame.axes_at(points, self.kind)
        if self.kind == "S":  # radial, circumferential, meridional
            axes = axes[:, [0, 2, 1]] * [[1], [1], [-1]]
        return rotation(np.eye(3)[self.axis], self.degrees) @ axes

    def grains(self, model: Model, cells: Array) -> Array:
        """(cells, 3): what each shell projects for its first axis, at its centre.

        Abaqus takes the axis after the one that it turns about, which must leave the shell.
        CalculiX takes the first, or the third where the first is normal to the shell.
        """
        shapes = shell_shapes(model.mesh, cells)
        axes = self.axes_at(shapes.centres)
        heights = np.abs(np.einsum("pij,pj->pi", axes, shapes.normals))
        chosen = np.where(heights[:, 0] > _ALONG_NORMAL, 2, 0)
        in_abaqus = np.where(heights[:, self.axis] > 1e-3, (self.axis + 1) % 3, chosen)
        differs = self.axis != 2 and (in_abaqus != chosen).any()
        # CalculiX turns rectangular systems alone.
        if differs and (
            self.kind != "R"
            or model.dialect.follows_abaqus(
                self.card,
                abaqus="a shell's grain is the axis after the one that the system turns about",
                calculix="a shell's grain is the system's first axis, or else its third",
            )
        ):
            chosen = in_abaqus
        return axes[np.arange(len(cells)), chosen]


def node_axes(model: Model) -> Array:
    """(nodes, 3, 3): the directions in which *BOUNDARY holds each node."""
    points = model.nodes.points
    axes = np.tile(np.eye(3), (len(points), 1, 1))
    for keyword, instance in model.named("TRANSFORM"):
        with model.reading(keyword):
            model.require_known(keyword)
            nodes = model.groups.node_sets.named(keyword.require("NSET"), instance, keyword.line)
            kind = (keyword.option("TYPE") or "R")[0]
            frame = _system(keyword.first_row(6), instance, kind)
            axes[nodes] = Orientation(model.card(keyword), frame, kind).axes_at(points[nodes])
    return axes


def orientation_of(model: Model, name: str, instance: Instance, user: Card) -> Orientation:
    """The instance's own of that name, or else the model's."""
    for keyword, owner in model.named("ORIENTATION"):
        is_visible = owner.index == instance.index or not owner.name
        if is_visible and keyword.require("NAME").upper() == name.upper():
            with model.blaming(keyword):
                return _orientation(model, keyword, owner)
    raise user.fault(f"has the orientation {name!r}, which the deck does not define")


def axes_of_card(model: Model, keyword: Keyword, instance: Instance, frame: Frame) -> Orientation:
    """The one that a keyword names, or else the `frame` of its part or of the assembly."""
    card = model.card(keyword)
    if name := keyword.parameters.get("ORIENTATION"):
        return orientation_of(model, name, instance, card)
    if np.abs(instance.frame.axes - np.eye(3)).max() > 1e-9:
        taken = f"in the axes of {'its part' if frame is instance.frame else 'the assembly'}"
        other = "Its instance is turned, so give it an ORIENTATION to be sure"
        note_dialect(model.mesh, card, taken, other, matters=True)
    return Orientation(card, frame)


def given_normals(model: Model) -> list[tuple[Keyword, Array]]:
    """Each *NODE or *NORMAL that has some, with them (normals, 3)."""
    given = [(keyword, normals) for keyword, normals in model.normals if len(normals)]
    for keyword, instance in model.named("NORMAL"):
        with model.reading(keyword):
            rows = keyword.table(5, repeats=True)  # an element, a node and a direction
            normals = np.reshape([row.real(n, 0) for row in rows for n in (2, 3, 4)], (-1, 3))
            given.append((keyword, normals @ instance.frame.axes))
    return given


def refuse_slanted_normals(model: Model) -> None:
    """They would shear the section."""
    given = given_normals(model)
    for keyword, normals in given if model.dimension == 2 else ():
        heights = normals @ shell_shapes(model.mesh, np.arange(1)).normals[0]
        if (np.abs(heights) < _SLANTED * np.linalg.norm(normals, axis=1)).any():
            model.obstacles.add(model.card(keyword).refusal("has normals at a slant to the plate"))


def _orientation(model: Model, keyword: Keyword, instance: Instance) -> Orientation:
    model.require_known(keyword)
    card, kind = model.card(keyword), (keyword.option("SYSTEM") or "R")[0]
    if (points := keyword.first_row()).is_name(0):
        raise card.refusal("takes its axes from a distribution")
    # The lines of LOCAL DIRECTIONS serve for fibres of a hyperelastic material alone.
    fibres = [3] * min(keyword.number("LOCAL DIRECTIONS").whole(0, 0), 3)
    turn = (*keyword.table(9, 2, *fibres)[1:], Row(keyword.line, ["3"]))[0]
    if kind == "R" and any(points.real(field, 0) for field in (6, 7, 8)):
        model.dialect.note_abaqus_only(card, "the origin of an orientation")
    if (axis := turn.whole(0, 1)) not in (1, 2, 3):
        raise model.card(keyword, turn.line).fault("must turn about the axis 1, 2 or 3")
    return Orientation(card, _system(points, instance, kind), kind, axis - 1, turn.real(1, 0))


def _system(row: Row, instance: Instance, kind: str) -> Frame:
    """From the points a, b and perhaps an origin: on x and in the xy plane, or on the axis."""
    a, b, origin = instance.frame.to_global(
        np.reshape([row.real(field, 0) for field in range(9)], (3, 3))
    )
    if kind == "R":
        return Frame(origin, right_handed_axes(a - origin, b - origin, row.line))
    axis = unit_vector(b - a, row.line)
    z, x, y = right_handed_axes(axis, np.eye(3)[np.abs(axis).argmin()], row.line)
    return Frame(a, np.array([x, y, z]))
