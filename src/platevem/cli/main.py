"""The entry point: arguments in, and an exit status out."""

import json
import os
import shlex
import sys
import traceback
from contextlib import ExitStack, redirect_stdout, suppress
from functools import partial
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from platevem.cases.files import is_case_file, overridden, read_values
from platevem.cli.arguments import parse
from platevem.cli.console import Answer, Console, reserve_stdout
from platevem.cli.interrupt import end_on_signals, last_words
from platevem.errors import BAD_INPUT, FAILED, InputError, PlatevemError, remarks_of
from platevem.parallel import failure, launch, libraries

if TYPE_CHECKING:
    from platevem.parallel.comm import Comm


def main() -> NoReturn:
    end_on_signals()
    launch.prepare_environment()
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        sys.exit(_run(sys.argv[1:]))
    except Exception as error:
        with suppress(PlatevemError):
            _other_ranks()  # they need MPI to agree on which of them prints
        status = BAD_INPUT if isinstance(error, InputError) else FAILED
        failure.fail("\n".join([*remarks_of(error), f"platevem: error: {_message(error)}"]), status)
    finally:
        libraries.end_petsc()


def _run(arguments: list[str]) -> int:
    flags = _flags(arguments)
    is_root = launch.launched_as()[0] == 0
    if is_root and launch.is_step_without_pmi():  # Open MPI would abort, and not say what to do
        with last_words(f"platevem: error: MPI could not start. {launch.advice_on_launching()}"):
            _other_ranks()
    with ExitStack() as stack:
        if is_root and flags["command"] == "solve" and ("out" in flags or _has_case(flags)):
            stack.enter_context(last_words(_how_to_resume(arguments)))
        values = _with_case(flags)
        if "out" not in values:
            stack.close()
        answers = reserve_stdout() if values.get("json") else sys.stdout
        console = Console(_start(values["petsc_options"]) == 0, answers)
        from platevem import api

        if values["version"]:
            console.answer(api.stack())
            return 0
        answer = _answer(values, console)
    console.answer(json.dumps(answer.data, allow_nan=False) if values.get("json") else answer.text)
    return answer.status


def _answer(values: dict[str, Any], console: Console) -> Answer:
    from platevem.cli import info, reporting, solving

    subcommands = {"solve": solving.solve, "info": info.info, "report": reporting.report}
    return subcommands[values["command"]](values, console)


def _flags(arguments: list[str]) -> dict[str, Any]:
    split = arguments.index("--") if "--" in arguments else len(arguments)
    with redirect_stdout(StringIO() if launch.launched_as()[0] else sys.stdout):
        flags = parse(arguments[:split])
    if not flags["command"] and not flags["version"]:
        raise InputError("give a command: solve, info or report (see 'platevem --help')")
    return flags | {"petsc_options": arguments[split + 1 :]}


def _has_case(flags: dict[str, Any]) -> bool:
    return flags["command"] in ("solve", "info") and is_case_file(flags["input"])


def _with_case(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags, over the case file if there is one. Like a mesh, only rank 0 need see that."""
    if not _has_case(flags):
        return flags
    flags = dict(flags)
    read = partial(read_values, Path(flags.pop("input")))
    case = comm.broadcast(comm.on_root(read)) if (comm := _other_ranks()) else read()
    in_case = [word for text in case.get("petsc_options", ()) for word in text.split()]
    return overridden(case, flags) | {"petsc_options": in_case + flags["petsc_options"]}


def _other_ranks() -> "Comm | None":
    """Start MPI ahead of PETSc, if the launcher has started several ranks. Collective."""
    if launch.launched_as()[1] > 1 and libraries.are_wanted():
        from platevem.parallel.comm import Comm

        with suppress(libraries.Unusable):
            return Comm(libraries.start_mpi())
    return None


def _start(petsc_options: list[str]) -> int:
    """Start MPI and PETSc where they can be used, and return this rank."""
    from platevem.parallel.comm import start

    comm = start(petsc_options)
    end_on_signals()  # PETSc has put in handlers of its own
    if comm.mpi is None and petsc_options:
        reason = comm.why_no_petsc or "PETSc is not installed"
        raise InputError(f"{reason}, so '{' '.join(petsc_options)}' has no effect")
    return comm.rank


def _how_to_resume(arguments: list[str]) -> str:
    split = arguments.index("--") if "--" in arguments else len(arguments)
    flags = [word for word in arguments[:split] if word not in ("--resume", "--overwrite")]
    command = shlex.join(["platevem", *flags, "--resume", *arguments[split:]])
    return f"platevem was stopped. Its last checkpoint is whole; to resume, run\n    {command}"


def _message(error: Exception) -> str:
    if os.environ.get("PLATEVEM_TRACEBACK"):
        return "".join(traceback.format_exception(error))
    if isinstance(error, PlatevemError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory"
    place = traceback.extract_tb(error.__traceback__)[-1]
    return (
        f"unexpected {type(error).__name__} at {Path(place.filename).name}:{place.lineno}: "
        f"{error}. Set PLATEVEM_TRACEBACK=1 to see where it came from"
    )
