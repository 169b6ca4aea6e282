"""The report's section on buckling."""

from dataclasses import replace

import numpy as np

from platevem import limits
from platevem.adapt.buckling import Buckled
from platevem.model.features import Line
from platevem.model.plate import Plate
from platevem.report import facts, part_facts
from platevem.report.analysis_files import BUCKLING_FILES
from platevem.report.digits import MOST_DIGITS
from platevem.report.markup import Html, table, tag
from platevem.report.page_pictures import MOST_MODES, gallery, plan_figure, sampled
from platevem.report.plate_facts import prestress_text
from platevem.report.shapes import Shapes

_MEANING = (
    "A factor multiplies the whole load. The buckling is linear, and that of a perfectly flat "
    "plate. A real one bends earlier, and may fail at another load. Each error is an estimate."
)


def section(buckling: Buckled, of_modes: Plate) -> list[Html]:
    """Collective; only rank 0 gets pictures."""
    heading, count = tag("h2", "Buckling"), len(buckling.factors)
    remarks = [tag("p", buckling.remark)] if buckling.remark else []
    load = _load(buckling.plate, of_modes)
    if not count:
        return [heading, *remarks, *load]
    summary = f"The plate buckles at {facts.factor(buckling, 0)} times its load."
    columns = {
        "Shape": [str(i + 1) for i in range(count)],
        "Buckling factor": [facts.factor(buckling, i, MOST_DIGITS) for i in range(count)],
        "Relative error": [facts.error_text(error) for error in buckling.error_estimates],
    }
    shapes = Shapes.of(buckling, np.arange(min(count, MOST_MODES[2])))
    of_shapes, of_factors = (tag("code", name) for name in BUCKLING_FILES)
    first = f"first {limits.DEFAULT_SHAPES} " * (count > limits.DEFAULT_SHAPES)
    left_out = f"Only the first {MOST_MODES[2]} shapes are drawn. " * (count > MOST_MODES[2])
    files = "The factors are in ", of_factors, f", and the {first}shapes in ", of_shapes, "."
    return [
        heading,
        tag("p", summary, kind="lead"),
        *remarks,
        *load,
        table(columns, "numbers"),
        tag("p", _MEANING, kind="aside"),
        gallery(shapes, sampled(shapes)),
        tag("p", left_out, *files, kind="aside"),
    ]


def method(buckling: Buckled) -> str:
    aim = f" for a tolerance of {buckling.tol:g}," if buckling.tol else ""
    return f"The buckling factors are{aim} from {buckling.dofs:,} unknowns." * bool(buckling.dofs)


def _load(plate: Plate, of_modes: Plate) -> list[Html]:
    """What the factors multiply. A deck's buckling step has a load of its own. Collective."""
    causes, lines = prestress_text(plate), _in_plane_lines(plate)
    own, others = ([(row.where, row.what) for row in r] for r in (lines, _in_plane_lines(of_modes)))
    if (causes, own) == (prestress_text(of_modes), others):
        text = f"The factors multiply the prestress of the modes: {causes}."
        return [tag("p", text), table(part_facts.columns_of(lines), "parts")]
    other = "another" if of_modes.makeup.medium.is_prestressed else "none"
    text = f"The factors multiply a load of their own: {causes}. The modes above have {other}."
    lines = [replace(row, number=f"B{number}") for number, row in enumerate(lines, start=1)]
    listed = table(part_facts.columns_of(lines), "parts")
    return [tag("p", text, kind="lead"), plan_figure(plate, lines), listed]


def _in_plane_lines(plate: Plate) -> list[part_facts.Row]:
    """Those that load or hold the plate in its plane. Collective."""
    features = ((row, row.parts[0].feature) for row in part_facts.rows_of(plate) if row.parts)
    return [
        r for r, f in features if isinstance(f, Line) and (f.pull or f.shear_flow or f.in_plane)
    ]
