"""The errors that platevem raises on purpose. Each is raised on all ranks alike."""

FAILED, BAD_INPUT = 1, 2  # exit statuses


class PlatevemError(Exception):
    """A failure with a known cause, which the message names."""


class InputError(PlatevemError, ValueError):
    """A file, a name or a value cannot be used."""


class SolverError(PlatevemError, RuntimeError):
    """The eigensolver could not deliver what was asked."""


class OutputError(PlatevemError, OSError):
    """A file could not be written."""
