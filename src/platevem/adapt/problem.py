"""What the adaptive loop asks of the problem that it refines for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from platevem.arrays import Array
from platevem.space.dofmap import DofMap

PHASES = ("assemble", "solve", "estimate", "refine")


@dataclass(frozen=True)
class Prospects:
    """What refining each cell can gain, as far as that is known without another solve."""

    levels_left: Array  # (cells,) how often each can still be split before round-off takes over
    exponents: Array  # (vertices,) of the singularity there, beyond any singular functions
    is_enriched: Array  # (vertices,) whether it has singular functions
    has_tips: Array  # (vertices,) whether only its own cells have such, which spare no exponent
    phases: Array  # (cells,) as in `decay.Smooth`
    energies: Array  # (cells,) each one's share of the solution's energy
    singular_energies: Array  # (cells,) the part of that which no polynomial could have taken


@dataclass(frozen=True)
class Errors:
    """The relative errors on one mesh. A *target* is a number for which the mesh is refined."""

    estimates: Array  # of all numbers that must meet the goal; NaN where unknown
    of_targets: Array  # (targets,) the part of each one's error that the mesh causes
    shares: Array  # (targets, cells): each cell's part of that
    indicators: Array  # (cells,) the shares of all targets together, for marking
    eta2: Array  # (cells,) the same by the paper's unweighted estimator
    prospects: Prospects
    contradiction: str = ""  # why the estimates of this run cannot be trusted, if so


class Solved(Protocol):
    """What the loop reads of an earlier mesh."""

    @property
    def dofs(self) -> int: ...

    @property
    def error_estimates(self) -> Array: ...


class Problem(Protocol):
    """It keeps its own solutions, so the loop need not know what they are."""

    @property
    def history(self) -> Sequence[Solved]:
        """One entry for each mesh so far."""

    def solve(self, dofmap: DofMap, is_refinement: bool, seconds: dict[str, float]) -> Errors:
        """Solve and estimate on a mesh, which may be a refinement of the last one. Collective.

        The time goes into `seconds`, under `PHASES`. After an exception the last solution stands.
        """
