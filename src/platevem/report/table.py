"""The tables of modes and factors, as CSV or for a notebook. Nothing here loads matplotlib."""

import numpy as np

from platevem.adapt.buckling import Buckled
from platevem.arrays import Array
from platevem.report import facts
from platevem.report.markup import table, tag
from platevem.results.outcome import Outcome

_FIRST, _LAST = 15, 5  # the rows that are left of a long table


def notebook_html(outcome: Outcome) -> str:
    count = len(outcome.eigenvalues)
    if count <= _FIRST + 1 + _LAST:
        columns = facts.modes(outcome, range(count))
    else:
        first, last = (facts.modes(outcome, r) for r in (range(_FIRST), range(count)[-_LAST:]))
        columns = {title: [*first[title], "⋮", *last[title]] for title in first}
    doubts = (tag("p", tag("strong", "Warning: "), text) for text in facts.warnings(outcome))
    key = [tag("p", facts.IN_PLANE_MEANING)] * outcome.plate.stretching
    return str(tag("div", tag("p", facts.summary(outcome)), *doubts, table(columns), *key))


def csv_table(outcome: Outcome) -> str:
    """Collective."""
    count, frequencies = len(outcome.eigenvalues), outcome.frequencies
    columns = {
        "mode": np.arange(1, count + 1),
        "frequency_hz": np.full(count, np.nan) if frequencies is None else frequencies,
        "frequency_error_estimate": outcome.error_estimates / 2,
        "eigenvalue": outcome.eigenvalues,
        "eigenvalue_error_estimate": outcome.error_estimates,
        "eta2": outcome.eta2,
        "effective_mass_fraction": outcome.effective_mass_fractions,
        "cumulative_mass_fraction": np.cumsum(outcome.effective_mass_fractions),
        "modal_mass": outcome.modal_masses,
        "mass": np.full(count, outcome.mass),
        **outcome.mass_columns(),
        **outcome.in_plane_columns(),
    }
    return _as_csv(columns)


def csv_factors(buckling: Buckled) -> str:
    numbers, estimates = np.arange(1, len(buckling.factors) + 1), buckling.error_estimates
    return _as_csv({"shape": numbers, "factor": buckling.factors, "error_estimate": estimates})


def _as_csv(columns: dict[str, Array]) -> str:
    """A missing value is an empty field. All others are numbers, never a formula."""
    fields = [["" if np.isnan(x) else repr(x) for x in c.tolist()] for c in columns.values()]
    return "".join(",".join(row) + "\n" for row in (columns, *zip(*fields, strict=True)))
