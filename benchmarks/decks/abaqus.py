"""A panel as a deck for CalculiX, in one of the many ways in which it can be written."""

from dataclasses import replace

import numpy as np

from benchmarks.decks.meshes import Mesh
from benchmarks.decks.panels import MODES, Panel, Section
from benchmarks.decks.writing import Deck, Writer
from benchmarks.sweep.draws import integer


def abaqus_deck(panel: Panel, seed: int, size: int) -> Deck:
    # CalculiX 2.20 stops at a spring or a mass beside plies.
    if any(len(each.angles) > 1 for each in panel.sections):
        panel = replace(panel, springs={}, masses={})
    return _Abaqus(panel, seed, size).deck()


class _Abaqus(Writer):
    def __init__(self, panel: Panel, seed: int, size: int) -> None:
        super().__init__(panel, [seed, 1])
        # CalculiX takes plies in elements of second order alone.
        has_plies = any(len(each.angles) > 1 for each in panel.sections)
        kinds = ["S8R", "S8R", *["S6"] * (panel.grain_centre is None), *["S4"] * (not has_plies)]
        kind = self.choose(*kinds)
        self.mesh = Mesh(
            panel, seed, size * (2 if kind == "S4" else 1), int(kind[1]), self.is_flipped
        )
        self._anchors: list[int] = []
        self._write_mesh(kind)
        for index, section in enumerate(panel.sections):
            self._write_section(index, section)
        self._write_points()
        self._write_steps()

    def _add(self, keyword: str, *rows: object) -> None:
        """A row is a number, a name, or several of them. CalculiX reads 20 characters of each."""
        self.lines.append(keyword)
        for row in rows:
            fields = row if isinstance(row, list | tuple | np.ndarray) else [row]
            self.lines.append(
                ", ".join(f"{f:.12e}" if isinstance(f, float) else str(f) for f in fields)
            )

    def _write_mesh(self, kind: str) -> None:
        panel, mesh = self.panel, self.mesh
        points = panel.in_space(mesh.places)
        self._add("*NODE, NSET=ALL", *([node, *points[node]] for node in mesh.nodes))
        for index in range(len(panel.sections)):
            cells = np.flatnonzero(mesh.sections == index)
            rows = ([cell + 1, *mesh.elements[cell]] for cell in cells)
            self._add(f"*ELEMENT, TYPE={kind}, ELSET=E{index}", *rows)
        for side in range(4):
            self._add(f"*NSET, NSET=SIDE{side}", *mesh.side(side))
        if self.system == "global":
            return
        # The springs are among these nodes, and must not follow their axes.
        sides = [f"SIDE{side}" for side in range(4) if self.freedoms(side)]
        self._add("*NSET, NSET=TURNED", *sides, *map(mesh.at, [*panel.posts, *panel.springs]))
        if self.system == "rectangular":
            x, y, _ = self.node_axes
            self._add("*TRANSFORM, NSET=TURNED", [*2 * x, *(y - x / 3)])
        else:
            self._add("*TRANSFORM, NSET=TURNED, TYPE=C", [*self.pole, *(self.pole + panel.axes[2])])

    def _write_section(self, index: int, section: Section) -> None:
        solid, angles = section.solid, section.angles
        thickness, heading = section.thickness * self.panel.metre, f"*SHELL SECTION, ELSET=E{index}"
        self._add(f"*MATERIAL, NAME=M{index}")
        self._add("*DENSITY", solid.density * self.density_unit)
        # An anisotropic matrix has the grain at an angle to the material's own axes.
        skew = 0.0
        if not solid.young_across:
            self._add("*ELASTIC", [solid.young * self.pascal, solid.poisson])
        else:
            can_be_skew = self.panel.grain_centre is None
            kind = self.choose("ENGINEERING CONSTANTS", "ORTHO", *["ANISO"] * can_be_skew)
            skew = float(integer(self.rng, -60, 60)) * (kind == "ANISO")
            stiffness = solid.stiffness(-skew if self.is_flipped[index] else skew) * self.pascal
            constants = {
                "ANISO": stiffness[np.tril_indices(6)],
                "ORTHO": [*stiffness[np.tril_indices(3)], *stiffness.diagonal()[3:]],
                "ENGINEERING CONSTANTS": np.multiply(
                    solid.engineering_constants, np.repeat([self.pascal, 1, self.pascal], 3)
                ),
            }[kind]
            self._add(
                f"*ELASTIC, TYPE={kind}",
                *(constants[n : n + 8] for n in range(0, len(constants), 8)),
            )
        names = [f"O{index}{ply}" for ply in range(len(angles))]
        for name, angle in zip(names, angles, strict=True):
            self._write_orientation(name, angle - skew)
        is_cantilever = self.panel.sides == ("free", "free", "free", "clamped")
        if is_cantilever and len(self.panel.sections) == 1 and self.chance("offset", 0.5):
            heading += ", OFFSET=0.5"
        if len(angles) == 1:
            self._add(f"{heading}, MATERIAL=M{index}, ORIENTATION={names[0]}", thickness)
            return
        plies = [[thickness / len(names), "", f"M{index}", name] for name in names]
        if self.chance("a ply without an orientation", 0.3):
            # In CalculiX it has that of the ply before it.
            plies[0][0] /= 2
            plies.insert(1, plies[0][:3])
        self._add(f"{heading}, COMPOSITE", *plies)

    def _write_orientation(self, name: str, degrees: float) -> None:
        panel, heading = self.panel, f"*ORIENTATION, NAME={name}"
        normal = panel.axes[2]
        if panel.grain_centre is not None:
            centre = panel.in_space(panel.grain_centre)
            self.traits.append("cylindrical grain")
            self._add(f"{heading}, SYSTEM=CYLINDRICAL", [*centre, *(centre + normal)])
            return
        way = self.choose("grain in the plane", "grain projected", "grain turned", "grain rolled")
        turn = float(integer(self.rng, -80, 80))
        start = degrees - turn * (way == "grain turned")
        a, b = panel.direction(start), panel.direction(start + 70)
        a = a + 0.7 * normal * (way in ("grain projected", "grain rolled"))
        # A turn about the first axis leaves the grain where it is, in CalculiX.
        second_line = {"grain turned": [[3, turn]], "grain rolled": [[1, turn]]}.get(way, [])
        self._add(heading, [*a, *b], *second_line)

    def _write_points(self) -> None:
        panel, mesh = self.panel, self.mesh
        for place, mass in panel.masses.items():
            number = mesh.new_number()
            self._add(f"*ELEMENT, TYPE=MASS, ELSET=P{number}", [number, mesh.at(place)])
            self._add(f"*MASS, ELSET=P{number}", mass * panel.kilogram)
        for place, stiffness in panel.springs.items():
            number, nodes = mesh.new_number(), [mesh.at(place)]
            kind, heading = (
                self.choose("SPRING1", "SPRING2", "SPRINGA"),
                f"*SPRING, ELSET=P{number}",
            )
            if kind != "SPRING1":
                below = panel.in_space(mesh.places[nodes[0]]) - 0.1 * panel.metre * panel.axes[2]
                self._add("*NODE", [number, *below])
                self._anchors.append(number)
                nodes.insert(integer(self.rng, 0, 1), number)
            self._add(f"*ELEMENT, TYPE={kind}, ELSET=P{number}", [number, *nodes])
            axis = int(np.abs(panel.axes[2]).argmax())
            if kind != "SPRINGA" and abs(panel.axes[2, axis]) < 1 - 1e-12:
                axis = integer(self.rng, 0, 2)
                self._add(
                    f"*ORIENTATION, NAME=P{number}", np.roll(panel.axes, axis + 1, 0)[:2].ravel()
                )
                heading += f", ORIENTATION=P{number}"
            freedoms = "" if kind == "SPRINGA" else [axis + 1] * len(nodes)
            self._add(heading, freedoms, stiffness * panel.kilogram)

    def _write_steps(self) -> None:
        panel, mesh = self.panel, self.mesh
        holds = [[node, 1, 3] for node in self._anchors]
        holds += [[mesh.at(place), self.freedom(2)] for place in panel.posts]
        for side in range(4):
            holds += [[f"SIDE{side}", n, n] for n in self.freedoms(side)[::-1]]
        others, last = holds[: -len(self.freedoms(3))], holds[-len(self.freedoms(3)) :]
        if self.chance("an equation", 0.04):
            self.obstacle = "*EQUATION"
            spare = mesh.inner_pair()
            self._add("*EQUATION", 2, [spare[0], 3, 1.0, spare[1], 3, -1.0])
        way = self.choose(
            "model holds", "step holds", "holds carried over", "OP=NEW", "late OP=NEW"
        )
        if way == "model holds":
            self._add("*BOUNDARY", *holds)
        elif way == "OP=NEW":
            self._add("*BOUNDARY", [mesh.side(0)[2], 1, 3])
        elif way == "late OP=NEW":
            self._add("*BOUNDARY", *last)
        opening = "*STEP"
        if way == "holds carried over":
            self._add("*BOUNDARY", *last)
            self._add(self.choose("*STEP", "*STEP, NLGEOM=NO", "*STEP, PERTURBATION"))
            self._add("*STATIC")
            self._add("*BOUNDARY", *others)
            self._add("*CLOAD", [mesh.at((1, 1)), 1, 1e-3])
            self._add("*END STEP")
            if self.chance("a preload", 0.2):
                opening, self.obstacle = "*STEP, PERTURBATION", self.obstacle or "*CLOAD"
        self._add(opening)
        self._add(self.choose("*FREQUENCY", "*FREQUENCY, SOLVER=SPOOLES"), MODES)
        if way in ("step holds", "OP=NEW"):
            self._add("*BOUNDARY, OP=NEW", *last)
            self._add("*BOUNDARY", *others)
        elif way == "late OP=NEW":  # CalculiX heeds it on the first card of a step alone
            self._add("*BOUNDARY", last[0])
            self._add("*BOUNDARY, OP=NEW", *others)
        self._add("*END STEP")
