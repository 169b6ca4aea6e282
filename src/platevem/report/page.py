"""The report: one page that holds its own pictures."""

from itertools import pairwise

from matplotlib import style

from platevem.arrays import Array
from platevem.model.plate import Plate
from platevem.report import (
    buckling_page,
    canvas,
    facts,
    graphs,
    part_facts,
    plate_facts,
    response_page,
)
from platevem.report.markup import Html, definitions, document, figure, image, table, tag
from platevem.report.page_pictures import MOST_MODES, graph, page_pictures
from platevem.report.viewer import script
from platevem.results.outcome import Outcome
from platevem.results.shown import in_words

_LONGEST_TABLE = 50  # rows; a longer one gets graphs, and is folded
_OPEN_ROWS, _ROWS_A_FOLD, _MOST_FOLDS = 20, 100, 20


@style.context("default")  # the same page, whatever the user's matplotlibrc says
def html_page(outcome: Outcome, shown: Array) -> str:
    """`shown` indexes the modes in the ParaView file. Collective; only rank 0 gets pictures."""
    drawn = shown[: MOST_MODES[outcome.mesh.dimension]]
    convergence = graph(graphs.draw_convergence, outcome, canvas.INCHES)
    pictures, is_plate = page_pictures(outcome, drawn), outcome.mesh.dimension == 2
    has_other_meshes = bool(outcome.answers or outcome.buckling)
    parts = [
        tag("p", facts.summary(outcome)),
        *(_notice("Warning", text) for text in facts.warnings(outcome)),
        *(_notice("Note", text) for text in outcome.mesh.notes),
        tag("h2", "The plate and its supports" if is_plate else "The body and its supports"),
        _problem(outcome, pictures.supports),
        *_parts(outcome.plate),
        *_results(outcome),
        tag("h2", "Mode shapes"),
        *_omissions(len(outcome.eigenvalues), drawn, shown),
        tag("p", _key_to_shapes(outcome, drawn), kind="aside"),
        pictures.modes,
        pictures.viewer,
        *(buckling_page.section(outcome.buckling) if outcome.buckling else ()),
        *(part for answer in outcome.answers for part in response_page.section(answer)),
        tag("h2", "Mesh and convergence" + " of the modes" * has_other_meshes),
        _pair(
            figure(pictures.mesh, "The final mesh" + ("" if is_plate else ", cut open")),
            figure(convergence, "The error estimates on each mesh"),
        ),
        tag("h2", "Settings and run"),
        _pair(definitions(facts.settings(outcome)), definitions(facts.run(outcome))),
    ]
    if is_plate:
        return document("Plate vibration", parts, script())
    return document("Biharmonic eigenvalues", parts)


def _problem(outcome: Outcome, picture: bytes) -> Html:
    plate = outcome.plate
    tables = [definitions(plate_facts.properties(plate)), table(plate_facts.supports(plate))]
    if plate.mesh.groups:
        tables.append(table(plate_facts.groups(plate)))
    return _pair(image(picture, "The supports"), tag("div", *tables))


def _parts(plate: Plate) -> list[Html]:
    columns, kinds = part_facts.parts(plate), part_facts.kinds(plate)
    count, listed = len(columns["Part"]), table(columns, kind="parts")
    if count > _OPEN_ROWS:
        listed = tag("details", tag("summary", f"{count:,} {kinds}"), listed)
    return [tag("h2", kinds.capitalize()), listed] if count else []


def _results(outcome: Outcome) -> list[Html]:
    meaning = "The errors are estimates of the distance from the exact solution of the "
    if outcome.frequencies is None:
        heading, meaning = "Eigenvalues", meaning + "equation."
    else:
        heading = "Frequencies"
        meaning += f"{_equation(outcome.plate)}. A frequency's is half that of its eigenvalue."
    stretches = outcome.plate.stretching
    meaning += (
        " A mode's effective mass is the share of the total mass that it takes up when all the "
        f"supports shake as one{', across the plate' * stretches}. The running sum leaves out "
        "rigid modes."
    )
    meaning += f" {facts.IN_PLANE_MEANING}" * stretches
    count = len(outcome.eigenvalues)
    numbers = [_table(outcome, range(count))] if count <= _LONGEST_TABLE else _many_modes(outcome)
    return [tag("h2", heading), *numbers, tag("p", meaning, kind="aside"), *_masses(outcome)]


def _equation(plate: Plate) -> str:
    added = ["stretching in the plane"] * plate.stretching
    added += ["the prestress in its stiffness"] * plate.makeup.medium.is_prestressed
    return "Kirchhoff plate equation" + f", with {' and '.join(added)}" * bool(added)


def _masses(outcome: Outcome) -> list[Html]:
    if outcome.mesh.dimension == 3:
        return []
    meaning = (
        "The participation factor is that of a mode of unit mass, with its sign as drawn. The mass "
        "at unit peak is the modal mass of floor guides. Tilts are about the centre of mass."
    )
    meaning += " The peak is the largest deflection or shift." * outcome.plate.stretching
    listed = table(
        facts.masses(outcome, range(len(outcome.eigenvalues))[:_LONGEST_TABLE]), "numbers"
    )
    return [
        tag(
            "details",
            tag("summary", "Masses of the modes"),
            listed,
            tag("p", meaning, kind="aside"),
        )
    ]


def _many_modes(outcome: Outcome) -> list[Html]:
    """Graphs of all modes, the table of the first, and the rest in parts that open on a click."""
    count, spectrum = len(outcome.eigenvalues), graph(graphs.draw_spectrum, outcome)
    estimates = graph(graphs.draw_estimates, outcome)
    size = _ROWS_A_FOLD * -(-count // (_ROWS_A_FOLD * _MOST_FOLDS))
    parts = [range(*ends) for ends in pairwise([_OPEN_ROWS, *range(size, count, size), count])]
    return [
        _pair(figure(spectrum, "The count of modes"), figure(estimates, "Their error estimates")),
        _table(outcome, range(_OPEN_ROWS)),
        *(
            tag("details", tag("summary", facts.modes_in_short(outcome, p)), _table(outcome, p))
            for p in parts
        ),
    ]


def _table(outcome: Outcome, part: range) -> Html:
    return table(facts.modes(outcome, part), kind="numbers")


def _omissions(count: int, drawn: Array, shown: Array) -> list[Html]:
    if len(drawn) == count:
        return []
    which = f"the first {len(drawn)}" if drawn[-1] < len(drawn) else len(drawn)
    held = "them all" if len(shown) == count else in_words(shown)
    text = (
        f"Only {which} of {count:,} modes are drawn; modes.vtu has "
        f"{held}. To see any others, run platevem report on the saved result, with their numbers "
        "after --shapes."
    )
    return [_notice("Note", text)]


def _key_to_shapes(outcome: Outcome, drawn: Array) -> str:
    is_plate = outcome.mesh.dimension == 2
    key = "" if is_plate else "Each mode is sliced through the point where it is largest. "
    rest = "have no deflection" if outcome.plate.stretching else "are at rest"
    key += f"Red and blue move in opposite directions. The black lines between them {rest}."
    if any(facts.is_in_plane(outcome, i) for i in drawn):
        key += " A mode that moves mainly in the plane is drawn by its shifts: the arrows give "
        key += "their direction, and the green their size."
    if outcome.plate.parts:
        key += " Symbols are as in the first picture."
    return key


def _notice(kind: str, text: str) -> Html:
    return tag("p", tag("strong", f"{kind}: "), text, kind=kind.lower())


def _pair(left: Html, right: Html) -> Html:
    return tag("div", left, right, kind="pair")
