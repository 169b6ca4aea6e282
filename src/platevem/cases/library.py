"""Case files in the library. All is collective."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from platevem import api
from platevem.cases.files import overridden, read_values
from platevem.cases.options import ACCURACY, FILES, KINDS, METHOD
from platevem.cases.problem import Problem
from platevem.keys import read_keys
from platevem.parallel.comm import communicator
from platevem.values import as_in_toml

_SETTINGS = {option.name for section in (ACCURACY, METHOD, FILES) for option in section}


class Case:
    """What `read_case` gives: a `plate`, and all that its file asks of it."""

    def __init__(self, values: dict[str, Any]) -> None:
        self._values, self._problem = values, Problem.of(values)

    @property
    def plate(self) -> api.Plate:
        return self._problem.plate

    def changed(self, values: Mapping[str, Any]) -> "Case":
        """The same case for `plate.changed(values)`."""
        return Case(self._values | {"changes": [*self._values.get("changes", ()), values]})

    def solve(
        self, *, progress: Callable[[api.Step], object] | None = None, **options: Any
    ) -> api.Result:
        """As the command does, with any buckling and responses.

        The options are the command's, and override the file. None takes one of the file's away.
        """
        given = {
            name: fspath(value) if isinstance(value, PathLike) else as_in_toml(value)
            for name, value in options.items()
            if value is not None
        }
        flags, gone = read_keys(given, KINDS), options.keys() - given.keys()

        def over(values: dict[str, Any]) -> dict[str, Any]:
            return overridden({key: values[key] for key in values.keys() - gone}, flags)

        if options.keys() <= _SETTINGS:
            return replace(self._problem, settings=over(self._problem.settings)).solved(progress)
        return Problem.of(over(self._values)).solved(progress)

    def __repr__(self) -> str:
        return f"<case {self._problem.source}>"


def read_case(path: str | PathLike[str]) -> Case:
    """Read a case file, and make its plate. Only rank 0 need see the file."""
    comm = communicator()
    return Case(comm.broadcast(comm.on_root(lambda: read_values(Path(path)))))
