"""The files of each response beside the report: its curves as CSV, and its maps for ParaView."""

import csv
from io import StringIO
from pathlib import Path

import numpy as np

from platevem.response.series import Series, series_of
from platevem.results.folder import write_whole
from platevem.results.outcome import Outcome
from platevem.results.paraview import write_maps


def write_response_files(folder: Path, outcome: Outcome) -> None:
    """Collective."""
    for answer in outcome.answers:
        kind = answer.analysis.kind
        write_maps(folder / f"{kind}.vtu", answer)
        if series := series_of(answer):
            write_whole(outcome.mesh.comm, folder / f"{kind}_response.csv", as_csv(series).encode())


def as_csv(series: Series) -> str:
    """Each heading starts with its quantity, so no name can pass for a spreadsheet's formula."""
    columns = {f"{series.variable} ({'s' if series.variable == 'time' else 'Hz'})": series.axis}
    for key, curves in series.curves.items():
        unit = series.unit(key).replace("²", "^2")
        for name, values in curves.items():
            columns[f"{key} at {name} ({unit})"] = (
                np.abs(values) if np.iscomplexobj(values) else values
            )
            if np.iscomplexobj(values):
                columns[f"phase of {key} at {name} (deg)"] = np.angle(values, deg=True)
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(np.column_stack(list(columns.values())).tolist())
    return text.getvalue()
