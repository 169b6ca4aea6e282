"""The report's section on buckling."""

import numpy as np

from platevem import limits
from platevem.adapt.buckling import Buckled
from platevem.report import facts
from platevem.report.analysis_files import BUCKLING_FILES
from platevem.report.markup import Html, folded_table, tag
from platevem.report.page_pictures import MOST_MODES, gallery, sampled
from platevem.report.shapes import Shapes

_MEANING = (
    "A factor multiplies the whole prestress. The buckling is linear, and that of a perfectly flat "
    "plate. A real one bends earlier, and may fail at another load. Each error is an estimate."
)


def section(buckling: Buckled) -> list[Html]:
    """Collective; only rank 0 gets pictures."""
    heading, count = tag("h2", "Buckling"), len(buckling.factors)
    remarks = [tag("p", buckling.remark)] if buckling.remark else []
    if not count:
        return [heading, *remarks]
    summary = f"The plate buckles at {buckling.factors[0]:.6g} times its prestress."
    aim = f" for a tolerance of {buckling.tol:g}," if buckling.tol else ""
    summary += f" The factors are{aim} from {buckling.dofs:,} unknowns."
    columns = {
        "Shape": [str(i + 1) for i in range(count)],
        "Buckling factor": [f"{factor:#.8g}" for factor in buckling.factors],
        "Relative error": [facts.error_text(error) for error in buckling.error_estimates],
    }
    shapes = Shapes.of(buckling, np.arange(min(count, MOST_MODES[2])))
    of_shapes, of_factors = (tag("code", name) for name in BUCKLING_FILES)
    first = f"first {limits.DEFAULT_SHAPES} " * (count > limits.DEFAULT_SHAPES)
    left_out = f"Only the first {MOST_MODES[2]} shapes are drawn. " * (count > MOST_MODES[2])
    files = "The factors are in ", of_factors, f", and the {first}shapes in ", of_shapes, "."
    return [
        heading,
        tag("p", summary),
        *remarks,
        folded_table(columns, "factors"),
        tag("p", _MEANING, kind="aside"),
        gallery(shapes, sampled(shapes)),
        tag("p", left_out, *files, kind="aside"),
    ]
