"""The report's section on one response."""

from functools import partial

import numpy as np

from platevem.report import response_facts as facts
from platevem.report.markup import Html, definitions, figure, table, tag
from platevem.report.page_pictures import GRAPH, as_png
from platevem.report.response_files import file_names
from platevem.report.response_pictures import MapImages, draw_input, draw_series, has_input_graph
from platevem.response.analyses import Random
from platevem.response.answer import Answer
from platevem.response.series import series_of

_OPEN_ROWS = 24  # a longer table is folded
_MEANING = (
    "Deflections are relative to the supports, and accelerations absolute. The stress is that of "
    "von Mises on the surface, and the strain the largest in any direction there. A support's "
    "moments are about its centroid. Each error is an estimate, and relative."
)
_CURVES = {"harmonic": "amplitude", "random": "spectral density", "shock": "history"}
_CUT_OFF = "Those points are circled, and the colours are cut off near them."


def section(answer: Answer) -> list[Html]:
    """Collective; only rank 0 gets pictures."""
    png = partial(as_png, answer.model.plate.mesh.comm, collective=False)
    kind = answer.analysis.kind
    of_maps, of_curves = file_names(kind)
    given = [definitions(facts.excitation(answer))]
    if has_input_graph(answer):
        given.append(figure(png(partial(draw_input, answer=answer), (5.2, 2.4)), "The excitation"))
    parts = [
        tag("h2", f"{kind.capitalize()} response"),
        tag("p", f"These are {facts.accuracy(answer)}."),
        tag("div", *given, kind="pair"),
        _table(facts.probes(answer, with_moments=True), "probes"),
        _table(facts.supports(answer), "supports"),
        _table(facts.plies(answer), "stresses ply by ply", is_folded=True),
    ]
    if isinstance(answer.analysis, Random):
        parts.append(_table(facts.three_sigma(answer), "3σ and zero crossings"))
    parts.append(tag("p", _MEANING, kind="aside"))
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


def _table(columns: dict[str, list[str]], what: str, is_folded: bool = False) -> Html:
    count = max(map(len, columns.values()), default=0)
    listed = table(
        {title[0].upper() + title[1:]: rows for title, rows in columns.items()}, "numbers"
    )
    if count > _OPEN_ROWS or (count and is_folded):
        return tag("details", tag("summary", f"The table of {what}, with {count:,} rows"), listed)
    return listed if count else Html()
