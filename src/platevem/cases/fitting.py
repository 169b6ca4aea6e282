"""Fitting a case or a plate to measured frequencies."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from platevem import api, limits
from platevem.api.wrapper import Wrapper, unwrapped
from platevem.arrays import Array
from platevem.cases.library import Case
from platevem.errors import InputError, located
from platevem.model.checks import names
from platevem.model.measured import Measured
from platevem.model.parameters import value_of
from platevem.model.plate import arguments_of
from platevem.studies.fitting import Fitted, fitted
from platevem.units import FREQUENCY
from platevem.values import as_in_toml, one

_SPARE_MODES = 4  # among which measured shapes may find their partners, beyond twice their number


class Fit(Wrapper[Fitted]):
    """What `fit` found."""

    values: dict[str, Any]  # by key, in SI and the plate's length unit
    uncertainties: dict[str, float]  # their relative standard deviations
    unfixed: tuple[str, ...]  # the keys that the frequencies cannot fix to within 10%
    residuals: Array  # for each measured frequency: the computed one over it, less 1
    modes: Array  # the index of each one's mode in the result
    warnings: tuple[str, ...]
    plate: api.Plate  # with those values
    solves: int

    @property
    def result(self) -> api.Result:
        return api.Result(self._inner.outcome)

    def __repr__(self) -> str:
        lines = [
            f"{key} = {np.array2string(np.array(value), formatter={'all': '{:.4g}'.format})} "
            + ("(not fixed)" if key in self.unfixed else f"± {self.uncertainties[key]:.1%}")
            for key, value in self.values.items()
        ]
        return "\n".join([*lines, *(f"Warning: {warning}" for warning in self.warnings)])


def fit(
    case: Case | api.Plate,
    frequencies: Iterable[float | str | None] | Measured,
    vary: str | Iterable[str],
    *,
    accuracy: float = 1e-3,
    tol: float = 1e-4,
    modes: int | None = None,
) -> Fit:
    """The values under the keys in `vary` that match some frequencies best. Collective.

    Those are of the lowest modes in turn, with None for one that was not measured. Or they come
    with their shapes, which are paired with the lowest `modes`. `accuracy` is the relative standard
    deviation of a measurement, and `tol` is that of each solve.
    """
    plate = case.plate if isinstance(case, Case) else case
    if not isinstance(plate, api.Plate) or plate.material is None:
        raise InputError(f"fit needs a case or a plate with a material, not {case!r}")
    limits.require_between("accuracy", accuracy, 0, 1)
    shapes = frequencies if isinstance(frequencies, Measured) else None
    with located("frequencies"):
        hertz = _hertz(shapes.frequencies if shapes else frequencies, must_rise=not shapes)
    count = max(modes or (2 * len(hertz) + _SPARE_MODES if shapes else 0), len(hertz))
    with located("vary"):
        keys = _keys(plate, vary)
    return Fit(
        fitted(
            *(plate, hertz, shapes, keys, accuracy),
            lambda varied: unwrapped(api.solve(varied, modes=count, tol=tol)),
        )
    )


def _hertz(given: Any, must_rise: bool) -> Array:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"they must be a list, or measured shapes that have them, not {given!r}")
    listed = [np.nan if f is None else one(FREQUENCY)(as_in_toml(f)) for f in given]
    hertz = np.array(listed, float)
    known = hertz[~np.isnan(hertz)]
    if not len(known) or not np.all((known > 0) & np.isfinite(known)):
        raise InputError("at least one is needed, and each must be above 0: leave out rigid modes")
    if must_rise and (np.diff(known) < 0).any():
        raise InputError("they must rise, as they stand for the lowest modes in turn")
    return hertz


def _keys(plate: api.Plate, vary: Any) -> list[str]:
    """An orthotropic material's `young` is two constants."""
    keys, arguments = [], arguments_of(plate)
    for key in names(vary):
        is_pair = np.ndim(value_of(arguments, key)) and key.rpartition(".")[2] == "young"
        keys += [f"{key}_along", f"{key}_across"] if is_pair else [key]
    if not keys:
        raise InputError('it needs at least one key, such as "young"')
    return list(dict.fromkeys(keys))
