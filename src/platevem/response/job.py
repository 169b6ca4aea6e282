"""What is asked of a plate, checked before anything is solved."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from platevem import limits
from platevem.arrays import Array
from platevem.element.local import Stabilisation
from platevem.errors import InputError, located
from platevem.mesh.polygons import as_polygons
from platevem.model.loading import with_loads
from platevem.model.loads import Load, Probe
from platevem.model.plate import Plate
from platevem.response.analyses import BASE, LOADS, Analysis
from platevem.response.patterns import Patterns
from platevem.response.probes import places_of
from platevem.response.supports import supports_of
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space
from platevem.space.rigid import rigid_motions
from platevem.values import in_unit

Item = TypeVar("Item", Load, Probe)

_BALANCED = 1e-5  # of the loads, which may be given with six digits


@dataclass(frozen=True)
class Job:
    plate: Plate  # with the places of the loads
    loads: tuple[Load, ...]
    probes: tuple[Probe, ...]
    places: Array  # (probes, 2)
    patterns: tuple[str, ...]  # all that the plate can have, so that a later analysis finds its own
    analyses: tuple[Analysis, ...]


def job_for(plate: Plate, loads: Any, probes: Any, analyses: Sequence[Analysis]) -> Job:
    """Collective."""
    loads, probes = (
        tuple(in_unit(item, plate.length_unit) for item in items)
        for items in (listed(loads, Load), listed(probes, Probe))
    )
    if plate.mesh.dimension == 3:
        asked = analyses[0].kind if analyses else "load 1" if loads else "probe 1"
        raise InputError(f"{asked}: loads, probes and response are for plates, and this is a solid")
    limits.require_at_most(len(probes), limits.MAX_PROBES, "probes")
    names = probe_names(probes)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"probe '{twice}': two probes have that name")
    places = places_of(as_polygons(plate.mesh), probes)
    loaded, is_held = with_loads(plate, loads), bool(supports_of(plate))
    moves = any(analysis.reach is not None for analysis in analyses)
    patterns = (LOADS,) * bool(loads) + (BASE,) * (is_held and moves)
    for analysis in analyses:
        with located(analysis.kind):
            if analysis.pattern == LOADS and not loads:
                raise InputError("it needs at least one load")
            if analysis.pattern == BASE and not is_held:
                raise InputError("the plate has no support that could be shaken")
            if analysis.reach is None:
                _require_balance(loaded, loads)
    return Job(loaded, loads, probes, places, patterns, tuple(analyses))


def listed(given: Any, kind: type[Item]) -> tuple[Item, ...]:
    items = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(item, kind) for item in items):
        raise InputError(f"{kind.kind}s must be a list of {kind.__name__}s, not {given!r}")
    return items


def probe_names(probes: Sequence[Probe]) -> list[str]:
    return [probe.name or f"probe {number}" for number, probe in enumerate(probes, start=1)]


def _require_balance(plate: Plate, loads: tuple[Load, ...]) -> None:
    mesh, medium = plate.mesh, plate.makeup.medium
    if count := int(rigid_motions(mesh, medium).coefficients[:, :3].any(axis=1).sum()):
        space = Space(DofMap(mesh, 4, medium, enriched=False), Stabilisation())
        if (imbalance := Patterns(space, plate, loads, (LOADS,)).imbalances[0]) > _BALANCED:
            raise InputError(
                f"the supports leave the plate free to move in {count} way{'s' * (count > 1)}, and "
                f"{100 * imbalance:.2g}% of the loads are not in balance. Add supports, or loads "
                "that balance the force and both moments"
            )
