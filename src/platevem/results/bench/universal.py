"""A result's universal file: nodes, triangles, modes and any harmonic response."""

from pathlib import Path

import numpy as np

from platevem.arrays import Array
from platevem.formats.uff import writing as uff
from platevem.response.probes import SLACK
from platevem.results.bench.functions import functions_of, places_in
from platevem.results.bench.sensors import Sensors, frame_of, moves_at
from platevem.results.bench.triangles import between, covering
from platevem.results.folder import write_whole, writing
from platevem.results.outcome import Outcome
from platevem.results.validity import wavelengths_in_zones


def write_universal(path: Path, outcome: Outcome, sensors: Sensors | None, modes: Array) -> None:
    """At the sensors, or without any all over the plate. Atomic and collective."""
    mesh, plate, field = outcome.mesh, outcome.plate, outcome.field
    if sensors:
        places, triangles = sensors.places, between(field, sensors.places)
    else:
        shortest = wavelengths_in_zones(plate, outcome.eigenvalues[modes]).min()
        places, triangles = covering(field, plate.area, shortest)
    functions: list[uff.Function] = []
    for answer in outcome.answers:
        if answer.analysis.kind == "harmonic" and answer.model.probes:
            places, nodes = _with_nodes_at(places, places_in(answer), SLACK * mesh.extent)
            functions += functions_of(answer, nodes, outcome.rigid_modes > 0)
    points = mesh.placement.origin + places @ mesh.placement.axes
    moves = moves_at(outcome, modes, places) @ frame_of(mesh)

    def contents() -> bytes:
        with writing(path):
            parts = [
                uff.header(outcome.source, outcome.title, plate.length_unit),
                uff.geometry(points, triangles),
                *(_mode(outcome, *each) for each in zip(modes.tolist(), moves, strict=True)),
                *(uff.function(*each) for each in enumerate(functions, start=1)),
            ]
        return b"".join(parts)

    write_whole(mesh.comm, path, mesh.comm.on_root(contents) or b"")


def _with_nodes_at(places: Array, wanted: Array, slack: float) -> tuple[Array, list[int]]:
    """The places with those added that they lack, and the label of each wanted one."""
    labels = []
    for place in wanted:
        if np.linalg.norm(places - place, axis=1).min() > slack:
            places = np.vstack([places, place])
        labels.append(int(np.linalg.norm(places - place, axis=1).argmin()) + 1)
    return places, labels


def _mode(outcome: Outcome, index: int, moves: Array) -> bytes:
    if outcome.frequencies is None:
        hertz, mass, remark = 0.0, 0.0, f"Eigenvalue {outcome.eigenvalues[index]:.9g}"
    else:
        hertz, mass, remark = outcome.frequencies[index], 1.0, "Modal mass 1 kg"
    return uff.mode(index + 1, (f"Mode {index + 1}", remark), hertz, mass, moves)
