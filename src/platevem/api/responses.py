"""Static, harmonic, random and shock response. All is collective."""

from collections.abc import Iterable, Sequence
from os import PathLike
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from platevem.api.results import Response, Result
from platevem.api.wrapper import unwrapped
from platevem.errors import InputError
from platevem.model.loading import without_loads
from platevem.model.loads import Load, Probe
from platevem.model.plate import Plate, on_mesh
from platevem.model.reshaping import plain_cells
from platevem.response.analyses import DEFAULT_TOL, KINDS
from platevem.response.answer import Answer
from platevem.response.job import job_for
from platevem.response.refining import answered

Subject = Plate | Result | Response
Loads = Load | Iterable[Load] | None
Probes = Probe | Iterable[Probe] | None
Table: TypeAlias = ArrayLike | str | PathLike[str] | None  # rows of two numbers, or a CSV file
Damping = float | Sequence[Sequence[float]] | None


def static(
    subject: Subject,
    loads: Loads = None,
    probes: Probes = None,
    *,
    tol: float = DEFAULT_TOL,
    max_dofs: int | None = None,
) -> Response:
    """The plate at rest under its loads, with each number at a probe or support within `tol`.

    The `subject` of this and the other analyses is a `Plate`, a `Result` or an earlier `Response`.
    The last two bring the loads, probes and damping of their analyses as defaults, and their modes:
    nothing is solved again, unless the tolerance needs more modes or a finer mesh.
    """
    return _response("static", subject, loads, probes, max_dofs, tol=tol)


def harmonic(
    subject: Subject,
    loads: Loads = None,
    probes: Probes = None,
    *,
    frequencies: ArrayLike | None = None,
    range: Sequence[float] | None = None,
    base: float | None = None,
    damping: Damping = None,
    tol: float = DEFAULT_TOL,
    max_dofs: int | None = None,
) -> Response:
    """The amplitudes under sines of some `frequencies`, or of those that show a `range`'s peaks.

    The loads are amplitudes, unless the supports shake with the amplitude `base`, in m/s².
    """
    given = {"frequencies": frequencies, "range": range, "base": base, "damping": damping}
    return _response("harmonic", subject, loads, probes, max_dofs, tol=tol, **given)


def random(
    subject: Subject,
    loads: Loads = None,
    probes: Probes = None,
    *,
    base_psd: Table = None,
    load_psd: Table = None,
    damping: Damping = None,
    tol: float = DEFAULT_TOL,
    max_dofs: int | None = None,
) -> Response:
    """The root mean squares under noise: of the supports in g²/Hz, or of a factor on the loads."""
    given = {"base_psd": base_psd, "load_psd": load_psd, "damping": damping}
    return _response("random", subject, loads, probes, max_dofs, tol=tol, **given)


def shock(
    subject: Subject,
    loads: Loads = None,
    probes: Probes = None,
    *,
    pulse: str | None = None,
    base_peak: float | None = None,
    duration: float | None = None,
    base_history: Table = None,
    load_history: Table = None,
    base_spectrum: Table = None,
    damping: Damping = None,
    tol: float = DEFAULT_TOL,
    max_dofs: int | None = None,
) -> Response:
    """The peaks under a `pulse`, a history or a response spectrum. Accelerations are in m/s²."""
    given = {"pulse": pulse, "base_peak": base_peak, "duration": duration, "damping": damping}
    tables = {
        "base_history": base_history,
        "load_history": load_history,
        "base_spectrum": base_spectrum,
    }
    return _response("shock", subject, loads, probes, max_dofs, tol=tol, **given, **tables)


def _response(
    kind: str, subject: Subject, loads: Loads, probes: Probes, max_dofs: int | None, **given: Any
) -> Response:
    plate, earlier = _plate_and_answers(kind, subject)
    earlier.sort(key=lambda answer: (answer.analysis.kind != kind, not answer.moves))
    if earlier:
        loads = earlier[0].model.loads if loads is None else loads
        probes = earlier[0].model.probes if probes is None else probes
        if given.get("damping", 0) is None:
            given["damping"] = getattr(earlier[0].analysis, "damping", None)
    analysis = KINDS[kind].of(plate.mesh.comm, **given)
    job = job_for(
        plate, () if loads is None else loads, () if probes is None else probes, [analysis]
    )
    return Response(answered(job, max_dofs, earlier)[0])


def _plate_and_answers(kind: str, subject: Subject) -> tuple[Plate, list[Answer]]:
    """A solved plate gets new cells, as its own were graded for another problem."""
    if isinstance(subject, Plate):
        return subject, []
    if isinstance(subject, Result):
        plate, earlier = subject.plate, list(unwrapped(subject).answers)
    elif isinstance(subject, Response):
        plate, earlier = without_loads(unwrapped(subject).model.plate), [unwrapped(subject)]
    else:
        raise InputError(f"{kind} needs a Plate, a Result or a Response, not {subject!r}")
    return on_mesh(plate, plain_cells(plate.mesh)), earlier
