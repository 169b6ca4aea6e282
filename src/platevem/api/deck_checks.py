"""What is checked of a deck on one rank, whether its own supports and sections are used or not."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from platevem.errors import InputError, remarking
from platevem.geometry.wording import at, listed
from platevem.mesh.whole import WholeMesh, WholePolygons

if TYPE_CHECKING:
    from platevem.formats.deck import Obstacles, RawDeck
    from platevem.model.decks.description import Description

_MOST_NAMES = 8


def attempt(
    path: Path, length_unit: str | None
) -> tuple["RawDeck | None", "Description | None", "Obstacles"]:
    """The deck and its description, which are complete only if there are no obstacles."""
    from platevem.formats import read_deck_file, reading
    from platevem.formats.deck import Obstacles
    from platevem.model.decks.description import described

    obstacles, deck, description = Obstacles(), None, None
    with reading(path), obstacles.gathering():
        deck = read_deck_file(path)
    if deck:
        obstacles, remarks = deck.obstacles, (deck.mesh.notes, deck.mesh.warnings)
        try:
            with remarking(*remarks), reading(path), obstacles.gathering():
                deck, description = described(deck, length_unit)
        except InputError:
            if not obstacles:  # otherwise they come first, and may be its cause
                raise
    return deck, description, obstacles


def with_advice(path: Path, warnings: list[str]) -> list[str]:
    """Of a deck that is read for its mesh. They recommend --from-deck only after trying it."""
    from platevem.formats.deck import UnusedParts

    return [f"{w} {_advice(path)}" if isinstance(w, UnusedParts) else w for w in warnings]


def _advice(path: Path) -> str:
    try:
        *_, obstacles = attempt(path, None)
    except InputError as error:
        return f"--from-deck refuses this deck: {str(error).removeprefix(f'{path}: ')}."
    if not obstacles:
        return "To use them, give --from-deck, or call read_deck."
    names = list(dict.fromkeys(map(str, obstacles.cards)))
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES - 1 :] = ["others"]
    return (
        f"--from-deck refuses this deck for {listed(names)}, so describe the plate by options or "
        "in a case file."
    )


def warned_of_pieces(mesh: WholeMesh) -> WholeMesh:
    """A deck stands for one structure, so loose pieces are most often nodes left unmerged."""
    counts = np.bincount(mesh.pieces)
    if len(counts) == 1:
        return mesh
    first = mesh.offsets[np.argmax(mesh.pieces == counts.argmin())]
    corner = first if isinstance(mesh, WholePolygons) else mesh.half_face_offsets[first]
    point = mesh.points[mesh.vertices[corner]]
    if placement := mesh.labels.placement:
        point = np.r_[1, point] @ np.array(placement)
    warning = (
        f"The deck falls into {len(counts):,} loose pieces, which vibrate each on its own. The one "
        f"with the fewest cells has a node at {at(point)}. If they are meant as one plate, merge "
        "the nodes where they meet."
    )
    return replace(mesh, labels=replace(mesh.labels, warnings=(*mesh.labels.warnings, warning)))
