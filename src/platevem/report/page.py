"""The report: one page that holds its own pictures."""

from platevem.report import facts
from platevem.report.markup import Html, definitions, document, image, table, tag
from platevem.report.mode_pictures import title
from platevem.report.page_pictures import page_pictures
from platevem.results.outcome import Outcome


def html_page(outcome: Outcome) -> str:
    """Collective. Only rank 0's page has the pictures."""
    pictures, is_plate = page_pictures(outcome), outcome.mesh.dimension == 2
    parts = [
        tag("p", facts.summary(outcome)),
        *(_notice("Warning", text) for text in facts.warnings(outcome)),
        *(_notice("Note", text) for text in outcome.mesh.notes),
        tag("h2", "The plate and its supports" if is_plate else "The body and its supports"),
        _problem(outcome, pictures.supports),
        *_results(outcome),
        tag("h2", "Mode shapes"),
        *_shapes(outcome, pictures.modes),
        tag("h2", "Mesh and convergence"),
        _pair(
            _figure(pictures.mesh, "The final mesh" + ("" if is_plate else ", cut open")),
            _figure(pictures.convergence, "The error estimates on each mesh"),
        ),
        tag("h2", "Settings and run"),
        _pair(definitions(facts.settings(outcome)), definitions(facts.run(outcome))),
    ]
    return document("Plate vibration" if is_plate else "Biharmonic eigenvalues", parts)


def _problem(outcome: Outcome, picture: bytes) -> Html:
    plate = outcome.plate
    tables = [definitions(facts.properties(plate)), table(facts.supports(plate))]
    if plate.mesh.groups:
        tables.append(table(facts.groups(plate)))
    return _pair(image(picture, "The supports"), tag("div", *tables))


def _results(outcome: Outcome) -> list[Html]:
    meaning = "The errors are estimates of the distance from the exact solution of the "
    if outcome.frequencies is None:
        heading, meaning = "Eigenvalues", meaning + "equation."
    else:
        heading = "Frequencies"
        meaning += "Kirchhoff plate equation. A frequency's is half that of its eigenvalue."
    numbers = table(facts.modes(outcome), kind="numbers")
    return [tag("h2", heading), numbers, tag("p", meaning, kind="aside")]


def _shapes(outcome: Outcome, pictures: list[bytes]) -> list[Html]:
    is_plate, count = outcome.mesh.dimension == 2, len(outcome.eigenvalues)
    key = "" if is_plate else "Each mode is sliced through the point where it is largest. "
    key += "Red and blue move in opposite directions. The black lines between them are at rest."
    figures = [_figure(png, title(outcome, index)) for index, png in enumerate(pictures)]
    parts = [
        tag("p", key, kind="aside"),
        tag("div", *figures, kind="gallery" if is_plate else "pair"),
    ]
    if len(pictures) < count:
        cap = f"Only the first {len(pictures)} of {count} modes are drawn; modes.vtu has them all."
        parts.insert(0, _notice("Note", cap))
    return parts


def _notice(kind: str, text: str) -> Html:
    return tag("p", tag("strong", f"{kind}: "), text, kind=kind.lower())


def _figure(png: bytes, caption: str) -> Html:
    return tag("figure", image(png, caption), tag("figcaption", caption))


def _pair(left: Html, right: Html) -> Html:
    return tag("div", left, right, kind="pair")
