"""A plate from a Nastran or Abaqus deck. All is collective."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from platevem.adapt.weyl import WeylLaw
from platevem.api.deck_checks import attempt, warned_of_pieces
from platevem.api.drawings import Choices
from platevem.api.preparing import whole_mesh
from platevem.api.reading import mesh_in_file
from platevem.api.solving import solve
from platevem.errors import InputError, located, remarking
from platevem.mesh.distribute import distribute
from platevem.mesh.polygons import PolygonMesh
from platevem.mesh.whole import WholeMesh
from platevem.model.plate import Plate, eigenvalue_unit
from platevem.parallel.comm import communicator
from platevem.space.rigid import rigid_motions

if TYPE_CHECKING:
    from platevem.model.decks.description import Description
    from platevem.model.decks.plane import Plane

_ROUGH = 1e-2


class Deck:
    """What `read_deck` gives: a `mesh`, and the plate, modes and buckling that it describes."""

    def __init__(self, mesh: PolygonMesh, description: "Description") -> None:
        self.mesh, self._description = mesh, description

    def plate(self, **overrides: Any) -> Plate:
        """Takes the arguments of `Plate` and of `Material`.

        A support replaces the deck's where it lies. A thickness, a material or one of its
        constants, an angle or plies replace those of every section. Points, lines, regions and
        bodies are added to the deck's. It has the preload of the deck's modes, if they have one.
        """
        return self._plate(self._description.plane, overrides)

    @property
    def buckling(self) -> dict[str, Any] | None:
        """The arguments of `buckle` that the deck asks for. None if it has no such step to use."""
        if (own := self._description.buckling) is None:
            return None
        return {"modes": own.count} if own.count else {}

    def buckling_plate(self, **overrides: Any) -> Plate:
        """As `plate`, but under the load that the deck's buckling step multiplies."""
        if (own := self._description.buckling) is None:
            raise InputError("the deck has no buckling step that can be used")
        return self._plate(own.plane, overrides)

    def _plate(self, plane: "Plane", overrides: dict[str, Any]) -> Plate:
        from platevem.model.decks.plates import plate_of

        return plate_of(self.mesh, self._description, plane, overrides)

    def modes(self, plate: Plate) -> dict[str, Any]:
        """The argument of `solve` for the modes asked for: `modes`, `max_frequency` or none.

        Of a count and a highest frequency, it is the one that Weyl's law expects to come first.
        Modes below the deck's lowest frequency are computed too, and a rough solve counts them.
        """
        from platevem.model.decks.description import USUAL_MODES

        asked = self._requested(plate)
        if "max_frequency" in asked or not self._is_massless(plate):
            return asked
        rigid = rigid_motions(plate.mesh, plate.makeup.medium)
        most = self._description.moving_masses - len(rigid.pieces)
        if most < 1:
            raise InputError("the deck has too few masses for any bending mode; give --density")
        return {"modes": min(asked.get("modes", USUAL_MODES), most)}

    def _is_massless(self, plate: Plate) -> bool:
        """Whether all its sections have a token mass, even after the user's overrides."""
        own = self._description
        if own.ribs or not (own.token_mass and plate.material and plate.thickness):
            return False
        has_token = plate.material.density * plate.thickness * own.units.metres < 2 * own.token_mass
        return has_token and not any(patch.has_mass for patch in own.patches)

    def _requested(self, plate: Plate) -> dict[str, Any]:
        if (request := self._description.request) is None:
            return {}
        if plate.material is None:
            return {"modes": request.count} if request.count else {}
        weyl = WeylLaw.of(plate.mesh, plate.makeup.medium)

        def below(frequency: float) -> float:
            eigenvalue = (2 * np.pi * frequency) ** 2 / eigenvalue_unit(plate)
            return max(weyl.count(weyl.wavenumber_at(eigenvalue)), 0)

        count, lowest, highest = request.count, max(request.lowest, 0), request.highest
        if highest and (not count or below(highest) < count + below(lowest)):
            return {"max_frequency": highest}
        if count and lowest:
            limit = (1 + _ROUGH) * lowest
            with located(f"the deck asks for the modes above {lowest:g} Hz"):
                eigenvalues = solve(plate, max_frequency=limit, tol=_ROUGH).eigenvalues
            count += int((eigenvalues <= (2 * np.pi * limit) ** 2).sum())
        return {"modes": count} if count else {}


def read_deck(
    path: str | PathLike[str],
    *,
    length_unit: str | None = None,
    curve_angle: float | None = None,
    comm: Any = None,
) -> Deck:
    """Read a Nastran, Abaqus or CalculiX deck with its supports, sections, parts and preload.

    Whatever else would change its bending modes is refused. Its units may be any consistent ones
    with seconds, and are told from its material unless the `length_unit` is given.
    """
    ranks = communicator(comm)
    contents = ranks.on_root(lambda: _read(Path(path), length_unit, curve_angle))
    whole, description = contents or (None, None)
    mesh = distribute(ranks, whole)
    assert isinstance(mesh, PolygonMesh)
    return Deck(mesh, ranks.broadcast(description))


def _read(
    path: Path, length_unit: str | None, curve_angle: float | None
) -> tuple[WholeMesh, "Description"]:
    from platevem.formats import reading

    deck, description, obstacles = attempt(path, length_unit)
    if obstacles:
        remarks = (deck.mesh.notes, deck.mesh.warnings) if deck else ((), ())
        with remarking(*remarks), reading(path):
            raise obstacles.error(_advice(path, curve_angle) if obstacles.has_valid_cards else "")
    assert deck and description
    with located(path):
        return warned_of_pieces(whole_mesh(deck.mesh, curve_angle, None)), description


def _advice(path: Path, curve_angle: float | None) -> str:
    """Recommends the mesh alone only after trying it."""
    try:
        mesh_in_file(path, Choices(curve_angle=curve_angle), None, as_plate=True)
    except InputError as error:
        return f"Its mesh alone is refused too: {str(error).removeprefix(f'{path}: ')}"
    return "Take that out, or leave out --from-deck and describe the plate by options"
