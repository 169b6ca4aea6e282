"""The report: one page that holds its own pictures."""

from matplotlib import style

from platevem.arrays import Array
from platevem.model.plate import Plate
from platevem.report import (
    assumptions,
    buckling_page,
    canvas,
    facts,
    graphs,
    part_facts,
    plate_facts,
    response_facts,
    response_page,
)
from platevem.report.markup import Html, definitions, document, figure, table, tag
from platevem.report.page_pictures import MOST_MODES, graph, page_pictures
from platevem.report.viewer import script
from platevem.results.outcome import Outcome
from platevem.results.shown import in_words

_MANY_PARTS = 24  # beyond these, their table follows the results
_MANY_MODES = 50  # beyond these, graphs sum up the table


@style.context("default")  # the same page, whatever the user's matplotlibrc says
def html_page(outcome: Outcome, shown: Array) -> str:
    """`shown` indexes the modes in the ParaView file. Collective; only rank 0 gets pictures."""
    drawn = shown[: MOST_MODES[outcome.mesh.dimension]]
    plate, is_plate = outcome.plate, outcome.mesh.dimension == 2
    rows = part_facts.rows_of(plate)
    pictures = page_pictures(outcome, drawn, rows)
    others = [row for row in rows if not row.is_support]
    carried = [tag("h2", "Other parts"), table(part_facts.columns_of(others), "parts")]
    parts = [
        tag("p", facts.summary(outcome)),
        _assumptions(outcome, is_held=any(row.is_support for row in rows)),
        tag("h2", "The plate" if is_plate else "The solid"),
        pictures.plan,
        _properties(plate),
        *_supports(plate, [row for row in rows if row.is_support]),
        *carried * (0 < len(others) <= _MANY_PARTS),
        *_results(outcome),
        tag("h2", "Mode shapes"),
        *_omissions(len(outcome.eigenvalues), drawn, shown),
        tag("p", _key_to_shapes(outcome, drawn), kind="aside lead"),
        pictures.modes,
        pictures.viewer,
        *(buckling_page.section(outcome.buckling, plate) if outcome.buckling else ()),
        *(part for answer in outcome.answers for part in response_page.section(answer)),
        *carried * (len(others) > _MANY_PARTS),
        *_method(outcome, pictures.mesh),
    ]
    return document(*_headings(outcome), parts, script() if is_plate else "")


def _headings(outcome: Outcome) -> tuple[str, str]:
    """The title, and the line below it."""
    subject = "Plate vibration" if outcome.mesh.dimension == 2 else "Biharmonic eigenvalues"
    if outcome.title.strip():
        return outcome.title, subject + f" of {outcome.source}" * bool(outcome.source)
    return (outcome.source, subject) if outcome.source else (subject, "")


def _assumptions(outcome: Outcome, is_held: bool) -> Html:
    return tag(
        "div",
        tag("h2", "Assumptions"),
        *(_headed(*statement) for statement in assumptions.statements(outcome, is_held).items()),
        *(_headed("Warning", text, "warning") for text in assumptions.warnings(outcome)),
        *(_headed("Note", text) for text in assumptions.notes(outcome)[0]),
        kind="box",
    )


def _properties(plate: Plate) -> Html:
    listed = list(plate_facts.properties(plate).items())
    half = (len(listed) + 1) // 2
    return _pair(definitions(dict(listed[:half])), definitions(dict(listed[half:])))


def _supports(plate: Plate, supports: list[part_facts.Row]) -> list[Html]:
    if not supports:
        remark = "Nothing holds it."
    elif not plate.boundary_measures()["free"]:
        remark = "All of the boundary is held."
    else:
        remark = "It is held only by these, and is free everywhere else."
    listed = table(part_facts.columns_of(supports), "parts")
    return [tag("h2", "Supports"), tag("p", remark, kind="lead"), listed]


def _results(outcome: Outcome) -> list[Html]:
    heading = "Eigenvalues" if outcome.frequencies is None else "Frequencies"
    meaning = "The errors are estimates, and numbers are rounded to match them."
    stretches = outcome.plate.stretching
    meaning += (
        " A mode's effective mass is the share of the total mass that it takes up when all the "
        f"supports shake as one{', across the plate' * stretches}. The running sum leaves out "
        "rigid modes."
    )
    meaning += f" {facts.IN_PLANE_MEANING}" * stretches
    count = len(outcome.eigenvalues)
    parts = [tag("h2", heading)]
    if count > _MANY_MODES:
        spectrum = figure(graph(graphs.draw_spectrum, outcome), "The count of modes")
        estimates = figure(graph(graphs.draw_estimates, outcome), "Their error estimates")
        parts.append(_pair(spectrum, estimates))
    numbers = table(facts.modes(outcome, range(count)), "numbers")
    return [*parts, numbers, tag("p", meaning, kind="aside"), *_masses(outcome)]


def _masses(outcome: Outcome) -> list[Html]:
    if outcome.mesh.dimension == 3:
        return []
    meaning = (
        "The participation factor is that of a mode of unit mass, with its sign as drawn. The mass "
        "at unit peak is the modal mass of floor guides. Tilts are about the centre of mass."
    )
    meaning += " The peak is the largest deflection or shift." * outcome.plate.stretching
    count = len(outcome.eigenvalues)
    return [
        tag("h3", f"Masses of the {f'first {_MANY_MODES} ' * (count > _MANY_MODES)}modes"),
        table(facts.masses(outcome, range(count)[:_MANY_MODES]), "numbers"),
        tag("p", meaning, kind="aside"),
    ]


def _omissions(count: int, drawn: Array, shown: Array) -> list[Html]:
    if len(drawn) == count:
        return []
    which = f"the first {len(drawn)}" if drawn[-1] < len(drawn) else len(drawn)
    held = "them all" if len(shown) == count else in_words(shown)
    text = f"Only {which} of {count:,} modes are drawn; modes.vtu has {held}."
    return [tag("p", text, kind="lead")]


def _key_to_shapes(outcome: Outcome, drawn: Array) -> str:
    is_plate = outcome.mesh.dimension == 2
    key = "" if is_plate else "Each mode is sliced through the point where it is largest. "
    rest = "have no deflection" if outcome.plate.stretching else "are at rest"
    key += f"Red and blue move in opposite directions. The black lines between them {rest}."
    if any(facts.is_in_plane(outcome, i) for i in drawn):
        key += " A mode that moves mainly in the plane is drawn by its shifts: the arrows give "
        key += "their direction, and the green their size."
    if outcome.plate.parts:
        key += " Symbols are as on the plan."
    return key


def _method(outcome: Outcome, mesh: bytes) -> list[Html]:
    convergence = graph(graphs.draw_convergence, outcome, canvas.INCHES)
    cut = ", cut open" * (outcome.mesh.dimension == 3)
    others = [buckling_page.method(outcome.buckling)] if outcome.buckling else []
    others += map(response_facts.method, outcome.answers)
    parts = [
        tag("h2", "Method"),
        tag(
            "p",
            "C¹ virtual elements, with an estimate of their error. ",
            " ".join(others),
            kind="lead",
        ),
        _pair(
            figure(mesh, f"The final mesh of the modes{cut}"),
            figure(convergence, "Their error estimates on each mesh"),
        ),
        tag("h3", "Settings and run"),
        _pair(definitions(facts.settings(outcome)), definitions(facts.run(outcome))),
    ]
    if remarks := assumptions.notes(outcome)[1]:
        listed = tag("ul", *(tag("li", text) for text in remarks))
        parts += [tag("h3", "How the input was read"), listed]
    return parts


def _headed(heading: str, text: str, kind: str = "") -> Html:
    return tag("p", tag("strong", f"{heading}: "), text, kind=kind)


def _pair(left: Html, right: Html) -> Html:
    return tag("div", left, right, kind="pair")
