"""One analysis on one model: its numbers by probe and support. Nothing here is collective."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from platevem.arrays import Array
from platevem.geometry.wording import at
from platevem.response.analyses import LOADS, Analysis, Harmonic, Random
from platevem.response.job import probe_names
from platevem.response.model import CURVATURE, FORCE, ModalModel
from platevem.response.motion import Motion
from platevem.response.quantities import of_section
from platevem.response.readings import Reading, Readings, read, wanted
from platevem.response.singular import infinite_at, lie_at

Numbers = dict[str, Any]  # arrays or floats by their keys, and such dictionaries
_UNKNOWN = 0.5  # so large a relative error says nothing
_MOST_NAMED = 5
_AT_INFINITY = (
    "The model's stress is infinite at probe '{}', so none is given. Move the probe to the edge of "
    "the real screw, load or fillet."
)
_ON_A_CLIFF = (
    "Probe '{}' lies in a corner toward which the stress changes ever more steeply, so none is "
    "given. For a stress, move the probe a little away from it."
)
_WITH_RATES = ("deflection", "acceleration", "stress", "force")


@dataclass
class Answer:
    model: ModalModel
    analysis: Analysis
    shortfall: str | None = None  # why it misses its tolerance, if it does
    seconds: float = 0.0  # that its model took

    @cached_property
    def motion(self) -> Motion:
        return self.analysis.motion(self.model.rates)

    @cached_property
    def readings(self) -> Readings:
        asked = list(wanted(self.model, self.moves, self.lacks_stress))
        return read(self.model, self.analysis.pattern, self.motion, asked)

    @property
    def moves(self) -> bool:
        return self.analysis.reach is not None

    @property
    def allowed(self) -> float:
        """The error relative to the computed number, which may be above the true one."""
        return self.analysis.tol / (1 + self.analysis.tol)

    @property
    def is_met(self) -> bool:
        return all((r.of_mesh + r.of_modes).max() <= self.allowed for r in self.readings.listed)

    @property
    def excess_of_modes(self) -> float:
        """The largest error by the modes that are left out, over the tolerance."""
        return max((r.of_modes.max() for r in self.readings.listed), default=0) / self.allowed

    @cached_property
    def singular_points(self) -> Array:
        """(n, 2) in the plate's plane: where the stress is infinite."""
        model, is_loaded = self.model, self.analysis.pattern == LOADS
        is_accelerated = self.moves or sum(load.acceleration or 0 for load in model.loads) != 0
        return infinite_at(model.singular_points, is_accelerated, is_loaded)

    @cached_property
    def is_singular(self) -> Array:
        """(probes,)"""
        return lie_at(self.model.places, self.singular_points, self.model.extent)

    @cached_property
    def lacks_stress(self) -> Array:
        """(probes,): whether it is infinite there, or too steep to be read."""
        steep = self.model.singular_points["at"][self.model.singular_points["is_steep"] > 0]
        return self.is_singular | lie_at(self.model.places, steep, self.model.extent)

    @cached_property
    def probes(self) -> dict[str, Numbers]:
        found = {}
        for probe, name in enumerate(probe_names(self.model.probes)):
            found[name] = self._at_probe(probe, self._by_item[0])
        return found

    @cached_property
    def reactions(self) -> dict[str, Numbers]:
        first = len(self.model.sites)
        names = enumerate(self.model.support_names)
        return {
            name: self._completed(self._by_item[0][first + index], first + index)
            for index, name in names
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        names = probe_names(self.model.probes)
        of_probes = (
            (_AT_INFINITY if self.is_singular[probe] else _ON_A_CLIFF).format(names[probe])
            for probe in np.flatnonzero(self.lacks_stress)
        )
        return tuple(
            f"{self.analysis.kind}: {text}" for text in (*of_probes, *self.motion.warnings)
        )

    @property
    def on_singular_points(self) -> str | None:
        """A sentence that says where the stress has no peak."""
        if not (count := len(self.singular_points)):
            return None
        places = self.model.plate.mesh.placement.to_file(self.singular_points)
        named = count if count <= _MOST_NAMED else _MOST_NAMED - 1
        where = ", ".join(map(at, places[:named])) + f" and {count - named:,} more" * (
            count > named
        )
        return f"The model's stress has no largest value: it is infinite at {where}."

    @property
    def shortfall_message(self) -> str | None:
        if self.shortfall is None:
            return None
        return (
            f"{self.analysis.kind}: the tolerance {self.analysis.tol:g} was not reached: "
            f"{self.shortfall}. The results are the best so far."
        )

    def as_dict(self) -> dict[str, Any]:
        model, placement = self.model, self.model.plate.mesh.placement

        def in_metres(places: Array) -> Array:
            return placement.to_file(places) * model.plate.makeup.metres

        def placed(items: dict[str, Numbers], places: Array) -> dict[str, Numbers]:
            pairs = zip(items.items(), in_metres(places), strict=True)
            return {name: {"at": place, **numbers} for (name, numbers), place in pairs}

        frequencies = (
            {"frequencies": self.motion.axis} if isinstance(self.analysis, Harmonic) else {}
        )
        return _plain(
            {
                "tol": self.analysis.tol,
                "modes": len(model.eigenvalues) * self.moves,
                "dofs": model.dofs,
                "seconds": self.seconds,
                "shortfall": self.shortfall,
                **frequencies,
                "probes": placed(self.probes, model.places),
                "reactions": placed(self.reactions, model.supports["at"]),
                "singular_points": in_metres(self.singular_points),
            }
        )

    @cached_property
    def _by_item(self) -> list[list[dict[str, tuple[Array, Array]]]]:
        """The values and errors by site or support, and key. If random, also their rates'."""
        found = [self._sorted(self.readings.listed)]
        if isinstance(self.analysis, Random):
            asked = [w for w in wanted(self.model, True, self.lacks_stress) if w[0] in _WITH_RATES]
            motion = self.analysis.motion(self.model.rates, weighted=True)
            found.append(
                self._sorted(read(self.model, self.analysis.pattern, motion, asked).listed)
            )
        return found

    def _sorted(self, readings: list[Reading]) -> list[dict[str, tuple[Array, Array]]]:
        model = self.model
        items: list[dict[str, tuple[Array, Array]]] = [{} for _ in range(len(model.values) // 2)]
        for key, quantity, channels, values, of_mesh, of_modes, _ in readings:
            first = model.channels(quantity.kind).start - len(model.sites) * (
                quantity.kind >= FORCE
            )
            errors = np.minimum(of_mesh + of_modes, _UNKNOWN)
            errors = np.where(errors < _UNKNOWN, errors / (1 - errors), np.nan)
            for item, value, error in zip(channels - first, values, errors, strict=True):
                items[item][key] = (
                    self._shaped(value, quantity.shape),
                    self._shaped(error, quantity.shape),
                )
        return items

    def _shaped(self, numbers: Array, shape: tuple[int, ...]) -> Array:
        """From (numbers, m), with the frequencies first if there are any."""
        by_frequency = numbers.T.reshape(-1, *shape)
        return by_frequency if isinstance(self.analysis, Harmonic) else by_frequency[0]

    def _at_probe(self, probe: int, items: list[dict[str, tuple[Array, Array]]]) -> Numbers:
        """Where its cells differ, those of the one with the largest stress."""
        sites = np.flatnonzero(self.model.sites["probe"] == probe)
        key = next((key for key in ("stress", "moments") if key in items[sites[0]]), "deflection")
        sizes = np.array([np.abs(items[site][key][0]).max() for site in sites])
        site = sites[np.argmax(sizes >= (1 - 1e-6) * sizes.max())]
        own = dict(items[site])
        for key in own.keys() & {"stress", "strain"}:
            values, errors = np.swapaxes([items[other][key] for other in sites], 0, 1)
            own[key] = values.max(axis=0), errors.max(axis=0)
        section = self.model.plate.makeup.sections[self.model.sites["zone"][site]]
        for key, quantity in of_section(section, self.moves).items():
            if quantity.kind == CURVATURE and self.lacks_stress[probe]:
                unknown = np.full(np.shape(own["deflection"][0]) + quantity.shape, np.nan)[()]
                own[key] = np.fmin(unknown, np.inf) if self.is_singular[probe] else unknown, unknown
        return self._completed(own, site) | {"is_singular": bool(self.is_singular[probe])}

    def _completed(self, own: dict[str, tuple[Array, Array]], item: int) -> Numbers:
        numbers = _with_estimates(own)
        if isinstance(self.analysis, Random):
            numbers["three_sigma"] = {key: 3 * value for key, (value, _) in own.items()}
            rates = {
                key: (rate / own[key][0] if own[key][0] else 0.0, error + own[key][1])
                for key, (rate, error) in self._by_item[1][item].items()
            }
            numbers["zero_crossings"] = _with_estimates(rates)
        return numbers


def _with_estimates(own: dict[str, Any]) -> Numbers:
    values, errors = ({key: pair[index] for key, pair in own.items()} for index in (0, 1))
    return values | {"error_estimates": errors}


def _plain(data: Any) -> Any:
    """For JSON, which has null for what is infinite or unknown."""
    if isinstance(data, dict):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, np.ndarray | np.floating | float):
        return np.where(np.isfinite(data), data, None).tolist()  # type: ignore[call-overload]
    return data
