"""The report's section on one response."""

from functools import partial

import numpy as np

from platevem.model.plate import Plate
from platevem.report import response_facts as facts
from platevem.report.analysis_files import file_names
from platevem.report.facts import Columns
from platevem.report.markup import Html, definitions, figure, table, tag
from platevem.report.page_pictures import GRAPH, as_png
from platevem.report.response_pictures import MapImages, draw_input, draw_series, has_input_graph
from platevem.response.analyses import Random
from platevem.response.answer import Answer
from platevem.response.series import series_of

_MEANING = (
    "Deflections are relative to the supports, and accelerations absolute. The stress is that of "
    "von Mises on the surface, and the strain the largest in any direction there. A support's "
    "moments are about its centroid. Each error is an estimate, and relative."
)
_PRESTRESSED = (
    " The stresses, deflections and reactions are those of the loads alone: the prestress changes "
    "the stiffness, and its own are not added."
)
_CURVES = {"harmonic": "amplitude", "random": "spectral density", "shock": "history"}
_CUT_OFF = "Those points are circled, and the colours are cut off near them."


def section(answer: Answer) -> list[Html]:
    """Collective; only rank 0 gets pictures."""
    png = partial(as_png, answer.model.plate.mesh.comm, collective=False)
    kind = answer.analysis.kind
    of_maps, of_curves = file_names(kind)
    is_prestressed = answer.model.plate.makeup.medium.is_prestressed
    given = [definitions(facts.excitation(answer))]
    if has_input_graph(answer):
        given.append(figure(png(partial(draw_input, answer=answer), (5.2, 2.4)), "The excitation"))
    parts = [
        tag("h2", f"{kind.capitalize()} response"),
        tag(
            "p",
            f"These are {facts.meaning(answer)}." * answer.moves,
            _PRESTRESSED * is_prestressed,
            kind="lead",
        ),
        tag("div", *given, kind="pair"),
        *_headed("At the probes", facts.probes(answer, for_page=True)),
        *_headed("On the supports", facts.supports(answer, for_page=True)),
        *_headed("Stresses ply by ply", facts.plies(answer)),
    ]
    if isinstance(answer.analysis, Random):
        parts += _headed("3σ and zero crossings", facts.three_sigma(answer))
    parts.append(tag("p", _meaning(answer.model.plate), kind="aside"))
    if series := series_of(answer):
        draw = partial(draw_series, answer=answer, series=series)
        graphs = (
            figure(png(partial(draw, key=key), GRAPH), f"The {_CURVES[kind]} of the {key}")
            for key in series.curves
        )
        parts.append(tag("div", *graphs, kind="pair"))
        parts.append(tag("p", "The curves are in ", tag("code", of_curves), ".", kind="aside"))
    maps, meaning = MapImages.of(answer), facts.MEANINGS[kind]
    size = 5.2, 0.7 + 3.5 * np.clip(np.divide(*maps.raster.shape), 0.25, 1)
    where = "" if maps.frequency is None else f" at {maps.frequency:.5g} Hz"
    pictures = (
        figure(png(partial(maps.draw, key=key), size), f"The {key}: {meaning}{where}")
        for key in maps.images
    )
    remark = "They have no error estimate."
    if answer.on_singular_points:
        remark += f" {answer.on_singular_points} {_CUT_OFF}"
    return [
        *parts,
        tag("div", *pictures, kind="pair"),
        tag("p", "The maps are in ", tag("code", of_maps), f". {remark}", kind="aside"),
    ]


def _headed(heading: str, columns: Columns) -> list[Html]:
    titled = {title[0].upper() + title[1:]: texts for title, texts in columns.items()}
    return [tag("h3", heading), table(titled, "numbers")] if any(columns.values()) else []


def _meaning(plate: Plate) -> str:
    text = _MEANING
    if plate.stretching:
        text += (
            " Deflections, accelerations and the supports' forces are those across the plate. "
            "Stress and strain include the stretching, and are those of the worse face."
        )
    if any(line.section for line in plate.lines):
        text += " The stresses in the ribs are not given, and may be higher than the plate's."
    return text
