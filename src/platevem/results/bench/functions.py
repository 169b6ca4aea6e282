"""A harmonic response at its probes, as the functions of a universal file."""

from collections.abc import Iterator, Sequence

import numpy as np

from platevem.arrays import Array
from platevem.formats.uff.writing import FRF, SPECTRUM, TRANSMISSIBILITY, Axis, Function
from platevem.mesh.polygons import as_polygons
from platevem.model.places import in_plane
from platevem.response.analyses import LOADS, Harmonic
from platevem.response.answer import Answer
from platevem.response.job import probe_names
from platevem.response.series import series_of
from platevem.results.bench.sensors import axis_across, frame_of


def places_in(answer: Answer) -> Array:
    """(n, 2): the probes, and then the point force if that is the only excitation."""
    if (force := _only_force(answer)) is None:
        return answer.model.places
    return np.vstack([answer.model.places, force[1]])


def functions_of(answer: Answer, nodes: Sequence[int], is_loose: bool) -> Iterator[Function]:
    """`nodes` are the labels of `places_in`. A plate that `is_loose` has rigid modes."""
    plate, analysis, series = answer.model.plate, answer.analysis, series_of(answer)
    assert series and isinstance(analysis, Harmonic)
    unit, force = plate.length_unit, _only_force(answer)
    # Lengths and forces have the same factor in the file, so a ratio keeps its value in SI.
    if force:
        kind, reference, divisor, denominator = FRF, nodes[-1], force[0], Axis.force(unit)
    elif analysis.base:
        kind, reference, divisor, denominator = FRF, 0, analysis.base, Axis.acceleration(unit)
    else:
        kind, reference, divisor, denominator = SPECTRUM, 0, plate.makeup.metres, Axis()
    ordinates = {"acceleration": Axis.acceleration(unit)}
    if not is_loose:  # else the deflection lacks the rigid motion, which a sensor would see
        ordinates["deflection"] = Axis.displacement(unit)
    normal = ", ".join(f"{value:z.6g}" for value in frame_of(plate.mesh)[2])
    for key, ordinate in ordinates.items():
        is_relative = bool(analysis.base) and key == "deflection"
        remark = f"Along ({normal})" + ", relative to the supports" * is_relative
        for name, node in zip(probe_names(answer.model.probes), nodes, strict=False):
            yield Function(
                kind=TRANSMISSIBILITY if ordinate == denominator else kind,
                remarks=(f"{key.capitalize()} at {name}", remark),
                node=node,
                reference=reference,
                direction=axis_across(plate.mesh),
                ordinate=ordinate,
                denominator=denominator,
                frequencies=series.axis,
                values=series.curves[key][name] / divisor,
            )


def _only_force(answer: Answer) -> tuple[float, Array] | None:
    """Its size in N, and its place (1, 2)."""
    loads, mesh = answer.model.loads, as_polygons(answer.model.plate.mesh)
    if answer.analysis.pattern != LOADS or len(loads) != 1:
        return None
    load = loads[0]
    if not load.force or load.on or load.at is None or len(load.at) != 1:
        return None
    return load.force, in_plane(mesh, load.at)
