"""Vibration of thin plates by adaptive C¹ virtual elements.

The public interface is what `__all__` lists. Its parts load on first use, so that the command
can print its help, and set up PETSc, before NumPy and MPI start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

__all__ = [
    "ALUMINIUM",
    "STEEL",
    "Body",
    "Buckling",
    "Case",
    "Column",
    "Deck",
    "Fit",
    "Indicators",
    "InputError",
    "Line",
    "Load",
    "Loop",
    "Match",
    "Material",
    "Measured",
    "Mesh",
    "OutputError",
    "Plate",
    "PlatevemError",
    "Ply",
    "Point",
    "Prestress",
    "Probe",
    "Region",
    "Response",
    "Result",
    "Solution",
    "SolverError",
    "Step",
    "SupportMap",
    "assemble",
    "buckle",
    "describe",
    "domain",
    "estimate",
    "fit",
    "harmonic",
    "load",
    "mac",
    "mark",
    "match",
    "mesh_from_arrays",
    "mesh_from_outline",
    "plot",
    "random",
    "read_case",
    "read_deck",
    "read_mesh",
    "read_shapes",
    "shock",
    "solve",
    "solve_once",
    "stack",
    "static",
    "support_map",
    "write_sensors",
    "write_uff",
]

# Those that build on `api`.
_OF_CASES = {"Case": "library", "read_case": "library", "Fit": "fitting", "fit": "fitting"}

if TYPE_CHECKING:
    from platevem import plot
    from platevem.api import *
    from platevem.cases.fitting import Fit, fit
    from platevem.cases.library import Case, read_case


def __getattr__(name: str) -> Any:
    if name == "plot":
        return import_module("platevem.plot")
    if name in _OF_CASES:
        return getattr(import_module(f"platevem.cases.{_OF_CASES[name]}"), name)
    if name in __all__:
        return getattr(import_module("platevem.api"), name)
    raise AttributeError(f"module 'platevem' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
