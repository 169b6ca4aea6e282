"""The files of buckling and of each response beside the report, as CSV and for ParaView."""

import csv
from contextlib import suppress
from io import StringIO
from pathlib import Path

import numpy as np

from platevem.report.table import csv_factors
from platevem.response.analyses import KINDS
from platevem.response.series import Series, series_of
from platevem.results.folder import write_whole
from platevem.results.outcome import Outcome
from platevem.results.paraview import write_buckling, write_maps

BUCKLING_FILES = "buckling.vtu", "buckling.csv"


def write_analysis_files(folder: Path, outcome: Outcome, page: Path) -> None:
    """In place of those that the folder's earlier `page` names. Collective."""
    comm, written = outcome.mesh.comm, set[str]()
    if (buckling := outcome.buckling) and buckling.field:
        shapes, factors = BUCKLING_FILES
        write_buckling(folder / shapes, buckling)
        write_whole(comm, folder / factors, csv_factors(buckling).encode())
        written.update(BUCKLING_FILES)
    for answer in outcome.answers:
        maps, curves = file_names(answer.analysis.kind)
        write_maps(folder / maps, answer)
        written.add(maps)
        if series := series_of(answer):
            write_whole(comm, folder / curves, as_csv(series).encode())
            written.add(curves)

    def remove_others() -> None:
        of_responses = (name for kind in KINDS for name in file_names(kind))
        for name in {*BUCKLING_FILES, *of_responses} - written:
            with suppress(OSError):
                if (folder / name).exists() and f"<code>{name}<".encode() in page.read_bytes():
                    (folder / name).unlink()

    comm.on_root(remove_others)


def file_names(kind: str) -> tuple[str, str]:
    """Of a response's maps and of its curves."""
    return f"{kind}.vtu", f"{kind}_response.csv"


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
