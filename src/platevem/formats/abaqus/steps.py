"""The step whose modes are meant: the conditions in force there, and the modes that it asks for."""

from dataclasses import dataclass, field
from math import inf, sqrt

from platevem.formats.abaqus.assembly import Instance
from platevem.formats.abaqus.keywords import Keyword
from platevem.formats.abaqus.model import Model
from platevem.formats.deck import Request

_LOADING = ("STATIC", "DYNAMIC", "VISCO")


@dataclass
class Step:
    boundaries: list[tuple[Keyword, Instance]]
    frequency: Keyword | None = None
    end: float = inf  # the line from which on nothing concerns it


@dataclass
class _Block:
    opening: Keyword
    keywords: list[Keyword] = field(default_factory=list)

    def named(self, *names: str) -> list[Keyword]:
        return [keyword for keyword in self.keywords if keyword.name in names]

    @property
    def is_perturbation(self) -> bool:
        return "PERTURBATION" in self.opening.parameters or bool(self.named("BUCKLE"))


def modal_step(model: Model) -> Step:
    """The first *FREQUENCY step, or else the first step. Conditions carry over to later ones."""
    top, blocks = model.instances[-1], []
    for keyword in top.keywords:
        if keyword.name == "STEP":
            blocks.append(_Block(keyword))
        elif blocks:
            blocks[-1].keywords.append(keyword)
    start = blocks[0].opening.line if blocks else inf
    step = Step([each for each in model.named("BOUNDARY") if each[0].line < start])
    modal = [index for index, block in enumerate(blocks) if block.named("FREQUENCY")]
    count = 1 + (modal[0] if modal else 0)
    for block in blocks[:count]:
        if block is blocks[count - 1] or _carries_over(model, block):
            _refuse_stray_conditions(model, block)
            if _starts_anew(model, block):
                step.boundaries = []
            step.boundaries += [(keyword, top) for keyword in block.named("BOUNDARY")]
    if blocks[count:]:
        step.end = blocks[count].opening.line
    if modal:
        step.frequency = blocks[count - 1].named("FREQUENCY")[0]
        _refuse_preload(model, blocks[: count - 1], blocks[count - 1])
    rivals = blocks[count : modal[-1] + 1] if modal else blocks[count:]
    if any(block.named("BOUNDARY") for block in rivals):
        model.mesh.warnings.append(
            f"The deck's steps may differ in their supports, and only those of "
            f"{model.card(blocks[count - 1].opening)} are used. For another step, put it first."
        )
    return step


def request_of(model: Model, frequency: Keyword) -> Request:
    """All its other fields and lines only steer the eigensolver."""
    row, solver = frequency.first_row(), frequency.option("EIGENSOLVER", "LANCZOS")
    count = row.whole(0, 0) or None
    if solver == "SUBSPACE":
        lowest, highest, shift = 0.0, row.real(1, 0), row.real(2, 0)
    else:
        has_shift = solver == "LANCZOS" and model.dialect.is_abaqus
        lowest, highest, shift = row.real(1, 0), row.real(2, 0), has_shift * row.real(3, 0)
    # Abaqus finds the modes nearest to the shift, which is the square of a frequency.
    return Request(count, max(lowest, sqrt(max(shift, 0))), highest or None)


def _carries_over(model: Model, block: _Block) -> bool:
    if not block.is_perturbation or not block.named("BOUNDARY"):
        return True
    return not model.dialect.follows_abaqus(
        model.card(block.named("BOUNDARY")[0]),
        abaqus="the supports of a perturbation step end with it",
        calculix="the supports of a perturbation step carry over",
    )


def _starts_anew(model: Model, block: _Block) -> bool:
    renewing = [keyword for keyword in block.named("BOUNDARY") if keyword.option("OP") == "NEW"]
    if not renewing or renewing[0] is block.named("BOUNDARY")[0]:
        return bool(renewing)
    return model.dialect.follows_abaqus(
        model.card(renewing[0]),
        abaqus="OP=NEW belongs on every *BOUNDARY of a step, and ends the earlier supports",
        calculix="OP=NEW counts only on the first *BOUNDARY of a step",
    )


def _refuse_stray_conditions(model: Model, block: _Block) -> None:
    causes = {"END STEP": "stands outside the steps", "LOAD CASE": "belongs to one load case"}
    for keyword in block.named("BOUNDARY"):
        for border in block.named(*causes):
            if border.line < keyword.line:
                model.obstacles.add(model.card(keyword).refusal(causes[border.name]))


def _refuse_preload(model: Model, before: list[_Block], modal: _Block) -> None:
    """Abaqus keeps the stresses of a step with NLGEOM, and CalculiX those before PERTURBATION.

    Abaqus/CAE writes PERTURBATION on every modal step, and NLGEOM=NO where it means no preload.
    """
    for block in before:
        for card in map(model.card, block.named(*_LOADING)):
            is_kept = block.opening.option("NLGEOM", "NO") != "NO" or modal.is_perturbation
            if is_kept and block.opening.option("NLGEOM") == "NO":
                is_kept = not model.dialect.follows_abaqus(
                    card,
                    abaqus="a step with NLGEOM=NO leaves no preload",
                    calculix="it preloads a later step with PERTURBATION",
                )
            if is_kept:
                model.obstacles.add(card.refusal("preloads the plate for its *FREQUENCY step"))
