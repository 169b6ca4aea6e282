"""What was solved for a plate, what that leaves out, and the reasons for doubt. Plain text."""

from platevem.model.plate import Plate
from platevem.notes import Kind, Note
from platevem.report import facts
from platevem.report.advice import without_advice
from platevem.results.outcome import Outcome

_ESTIMATES = "The error estimates are the distance from this model's exact answer"


def statements(outcome: Outcome, is_held: bool) -> dict[str, str]:
    """By their headings."""
    plate = outcome.plate
    if plate.mesh.dimension == 3:
        model = "The equation Δ²u = λu in a solid. It is not that of an elastic body."
        return {"Model": f"{model} {_ESTIMATES}."}
    supports = " Its supports are ideal, with no play." * is_held
    return {
        "Model": f"{_model(plate)}{supports} {_ESTIMATES}, not from the real plate.",
        "Left out": "; ".join(_left_out(outcome)).capitalize() + ".",
    }


def warnings(outcome: Outcome) -> list[str]:
    return list(dict.fromkeys(map(without_advice, facts.warnings(outcome))))


def notes(outcome: Outcome) -> tuple[list[str], list[str]]:
    """Those on a changed model, and those on how the input was read. None repeats a warning."""
    warned = " ".join(warnings(outcome))
    by_text = {without_advice(note): note for note in outcome.mesh.notes}
    fresh = [text for text in by_text if text not in warned]
    changes = [text for text in fresh if _is_change(by_text[text])]
    return changes, [text for text in fresh if text not in changes]


def _is_change(note: Note) -> bool:
    """Holes that were left out lose their groups, and have a size."""
    return note.kind == Kind.CHANGE or (note.kind == Kind.LOST_GROUP and note.size > 0)


def _model(plate: Plate) -> str:
    added = ["stretching in its plane"] * plate.stretching
    added += ["the prestress in its stiffness"] * plate.makeup.medium.is_prestressed
    text = "A thin, flat, linearly elastic plate (Kirchhoff theory)"
    text += f", with {' and '.join(added)}." if added else "."
    return text + " Without a material, D = ρt = 1." * (plate.material is None)


def _left_out(outcome: Outcome) -> list[str]:
    """Only what this plate has the parts for."""
    plate = outcome.plate
    has_ribs = any(line.section or line.bending_stiffness for line in plate.lines)
    has_posts = any(point.hold for point in plate.points) or any(b.feet for b in plate.bodies)
    damping = "damping other than a ratio for each mode"
    applies = {
        "shear deformation and rotary inertia": True,
        "large deflections": True,
        "modes in the plane": not plate.stretching,
        damping if any(answer.moves for answer in outcome.answers) else "damping": True,
        "the air or water that moves along": True,
        "the width, shear, warping and sideways bending of ribs": has_ribs,
        "the size and the grip of point supports and feet": has_posts,
        "the stiffness of added masses": any(r.mass or r.mass_per_area for r in plate.regions),
        "the sway and mass of columns": plate.columns,
        "imperfections and yielding": outcome.buckling,
    }
    return [text for text, is_so in applies.items() if is_so]
