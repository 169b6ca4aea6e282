"""The steps whose modes and buckling are meant, with the conditions and loads in force there."""

from dataclasses import dataclass, field
from math import inf, sqrt

from platevem.formats.abaqus.assembly import Instance
from platevem.formats.abaqus.keywords import Keyword
from platevem.formats.abaqus.model import Model
from platevem.formats.deck import Card, Request

LOADS = ("CLOAD", "DLOAD", "DSLOAD", "TEMPERATURE")
_LOADING = ("STATIC", "DYNAMIC", "VISCO")

Boundaries = list[tuple[Keyword, Instance]]


@dataclass
class Block:
    """The keywords of one step."""

    opening: Keyword
    keywords: list[Keyword] = field(default_factory=list)

    def named(self, *names: str) -> list[Keyword]:
        return [keyword for keyword in self.keywords if keyword.name in names]

    @property
    def is_perturbation(self) -> bool:
        return "PERTURBATION" in self.opening.parameters or bool(self.named("BUCKLE"))

    @property
    def is_nonlinear(self) -> bool:
        return self.opening.option("NLGEOM", "NO") != "NO"


@dataclass(frozen=True)
class Loading:
    """The steps whose loads prestress the plate, and the supports at the end of the last."""

    card: Card
    blocks: list[Block]
    boundaries: Boundaries
    is_nonlinear: bool = False


class Steps:
    """The first *FREQUENCY step is chosen, or else the first *BUCKLE step, or else the first."""

    def __init__(self, model: Model) -> None:
        self._model, self._blocks = model, list[Block]()
        blocks = self._blocks
        for keyword in model.instances[-1].keywords:
            if keyword.name == "STEP":
                blocks.append(Block(keyword))
            elif blocks:
                blocks[-1].keywords.append(keyword)
        modal, buckling = (
            [index for index, block in enumerate(blocks) if block.named(name)]
            for name in ("FREQUENCY", "BUCKLE")
        )
        self.chosen, self.buckling = (modal or buckling or [0])[0], next(iter(buckling), None)
        self.frequency = blocks[self.chosen].named("FREQUENCY")[0] if modal else None
        last = (modal or buckling or [len(blocks)])[-1]
        if any(block.named("BOUNDARY") for block in blocks[self.chosen + 1 : last + 1]):
            model.mesh.warnings.append(
                f"The deck's steps may differ in their supports, and only those of "
                f"{model.card(blocks[self.chosen].opening)} are used. For another step, put it "
                "first."
            )

    def end(self, index: int) -> float:
        """The line from which on nothing concerns a step."""
        return next((block.opening.line for block in self._blocks[index + 1 :]), inf)

    def boundaries(self, index: int, of_shapes: bool = True) -> Boundaries:
        """Conditions carry over to later steps. A *BUCKLE may have others for its shapes."""
        model, top = self._model, self._model.instances[-1]
        found = [each for each in model.named("BOUNDARY") if each[0].line < self.end(-1)]
        for position, block in enumerate(self._blocks[: index + 1]):
            if position == index or _carries_over(model, block):
                _refuse_stray_conditions(model, block)
                own = block.named("BOUNDARY")
                second = [keyword for keyword in own if keyword.option("LOAD CASE") == "2"]
                if not (of_shapes and position == index and block.named("BUCKLE")):
                    own = [keyword for keyword in own if keyword not in second]
                elif any(keyword.option("OP") == "NEW" for keyword in second):
                    own = second
                found = [] if _starts_anew(model, own) else found
                found += [(keyword, top) for keyword in own]
        return found

    def preload(self) -> Loading | None:
        """Abaqus keeps the stresses of NLGEOM, and CalculiX those before PERTURBATION."""
        model, blocks = self._model, self._blocks
        before = [index for index in range(self.chosen) if blocks[index].named(*_LOADING)]
        if model.dialect.is_abaqus:
            before = [index for index in before if not blocks[index].is_perturbation]
        if not (self.frequency and before):
            return None
        procedure = blocks[before[-1]].named(*_LOADING)[0]
        card, is_nonlinear = model.card(procedure), any(blocks[i].is_nonlinear for i in before)
        is_kept = is_nonlinear
        is_disputed = is_nonlinear != blocks[self.chosen].is_perturbation
        if is_disputed and is_nonlinear and not model.dialect.is_certain:
            model.dialect.note_abaqus_only(card, "a preload unless the next step has PERTURBATION")
        elif is_disputed:
            is_kept = is_nonlinear == model.dialect.follows_abaqus(
                card,
                abaqus="a step with NLGEOM=NO leaves no preload, and any other does",
                calculix="it preloads only a later step with PERTURBATION",
            )
        if not is_kept:
            return None
        if procedure.name != "STATIC" or "RIKS" in procedure.parameters:
            raise card.refusal("preloads the plate otherwise than by a static load")
        if any(block.named("HEAT TRANSFER") for block in blocks[: self.chosen]):
            raise card.refusal("preloads the plate by the temperatures of an earlier step")
        start = max([0, *(index for index in before if blocks[index].is_perturbation)])
        loaded = [blocks[index] for index in before if index >= start]
        return Loading(card, loaded, self.boundaries(before[-1]), is_nonlinear)

    def buckling_load(self, index: int) -> tuple[Loading, int | None]:
        """With the count of factors. Earlier loads stay as they are, except in plain CalculiX."""
        model, block = self._model, self._blocks[index]
        keyword, earlier = block.named("BUCKLE")[0], self._blocks[:index]
        card = model.card(keyword)
        is_loaded = any(b.named(*_LOADING) and b.named(*LOADS) for b in earlier)
        if is_loaded and (
            "PERTURBATION" in block.opening.parameters
            or model.dialect.follows_abaqus(
                card,
                abaqus="earlier loads stay",
                calculix="earlier loads need PERTURBATION to stay",
            )
        ):
            model.obstacles.add(card.refusal("follows a preload that it does not multiply"))
        count = None
        with model.reading(keyword):
            count = keyword.first_row().whole(0, 0) or None
        return Loading(card, [block], self.boundaries(index, of_shapes=False)), count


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


def _carries_over(model: Model, block: Block) -> bool:
    if not block.is_perturbation or not block.named("BOUNDARY"):
        return True
    return not model.dialect.follows_abaqus(
        model.card(block.named("BOUNDARY")[0]),
        abaqus="the supports of a perturbation step end with it",
        calculix="the supports of a perturbation step carry over",
    )


def _starts_anew(model: Model, boundaries: list[Keyword]) -> bool:
    renewing = [keyword for keyword in boundaries if keyword.option("OP") == "NEW"]
    if not renewing or renewing[0] is boundaries[0]:
        return bool(renewing)
    return model.dialect.follows_abaqus(
        model.card(renewing[0]),
        abaqus="OP=NEW belongs on every *BOUNDARY of a step, and ends the earlier supports",
        calculix="OP=NEW counts only on the first *BOUNDARY of a step",
    )


def _refuse_stray_conditions(model: Model, block: Block) -> None:
    causes = {"END STEP": "stands outside the steps", "LOAD CASE": "belongs to one load case"}
    for keyword in block.named("BOUNDARY"):
        for border in block.named(*causes):
            if border.line < keyword.line:
                model.obstacles.add(model.card(keyword).refusal(causes[border.name]))
