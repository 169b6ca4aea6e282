"""*MATERIAL, with its *ELASTIC, *DENSITY and *EXPANSION."""

from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

import numpy as np

from platevem.formats.abaqus.keywords import Keyword
from platevem.formats.abaqus.model import Model
from platevem.formats.deck import Card, Stock, anisotropic_stock
from platevem.formats.messages import FormatError

_COUNTS = {"ISOTROPIC": 2, "LAMINA": 6, "ENGINEERINGCONSTANTS": 9}
_COUNTS |= {"ORTHOTROPIC": 9, "ANISOTROPIC": 21}
_PER_LINE = 8
_MOST_FIELDS = 10_000


def stock_named(model: Model, name: str) -> Stock | str:
    """The first of that name, as in CalculiX; or the name, if there is none."""
    keywords = (each for each, _ in model.named("MATERIAL", "ELASTIC", "DENSITY", "EXPANSION"))
    opening = next(
        (k for k in keywords if k.parameters.get("NAME", "").upper() == name.upper()), None
    )
    if opening is None:
        return name
    own = {k.name: k for k in takewhile(lambda k: k.name != "MATERIAL", keywords)}
    card = replace(model.card(opening), title=f"*MATERIAL {name}")
    if "ELASTIC" not in own:
        raise card.refusal("has another law than *ELASTIC")
    model.require_known(*own.values())
    stock = _elastic(model, card, own)
    return replace(stock, expansion=_expansion(own["EXPANSION"])) if "EXPANSION" in own else stock


def _expansion(keyword: Keyword) -> tuple[float, float] | None:
    """None unless it is constant and along the material's axes. Most decks have no use for it."""
    kind = keyword.option("TYPE", "ISO")
    if keyword.parameters.keys() <= {"TYPE", "ZERO"} and kind.startswith(("ISO", "ORTHO")):
        with suppress(FormatError):
            second = int(kind.startswith("ORTHO"))
            pairs = {(row.real(0), row.real(second, 0)) for row in keyword.table(4, repeats=True)}
            return pairs.pop() if len(pairs) == 1 else None
    return None


def _elastic(model: Model, card: Card, own: dict[str, Keyword]) -> Stock:
    density = _constants(model, own["DENSITY"], 1)[0] if "DENSITY" in own else 0.0
    kind = own["ELASTIC"].option("TYPE") or "ISOTROPIC"
    c = _constants(model, own["ELASTIC"], _COUNTS[kind])
    if kind == "ISOTROPIC":
        return Stock(card, c[0], c[1], density)
    across = min(filter(None, c[-2:]), default=None)
    if kind == "LAMINA":
        return Stock(card, (c[0], c[1]), c[2], density, c[3], across)
    if kind == "ENGINEERINGCONSTANTS":
        return Stock(card, (c[0], c[1]), c[3], density, c[6], across)
    lower = np.zeros((6, 6))
    if kind == "ANISOTROPIC":
        lower[np.tril_indices(6)] = c
    else:
        lower[np.tril_indices(3)], lower[3:, 3:] = c[:6], np.diag(c[6:])
    moduli = lower.diagonal()[4:]
    across = min(filter(None, moduli.tolist()), default=None)
    lower[[4, 5], [4, 5]] = np.where(moduli, moduli, lower[3, 3])  # a thin shell needs neither
    stock = anisotropic_stock(card, lower + np.tril(lower, -1).T, density)
    return replace(stock, transverse_shear=across)


def _constants(model: Model, keyword: Keyword, count: int) -> list[float]:
    """A temperature and any field variables follow them, and all may repeat for other ones."""
    with model.blaming(keyword):
        size = count + 1 + max(keyword.number("DEPENDENCIES").whole(0, 0), 0)
        lines, last = divmod(min(size, _MOST_FIELDS), _PER_LINE)
        widths = [_PER_LINE] * lines + [last] * (last > 0)
        rows = keyword.table(*widths, repeats=True)
        if not rows or len(rows) % len(widths):
            raise model.card(keyword).fault(f"needs {count} numbers, {_PER_LINE} to a line")
        sets = [
            [rows[start + n // _PER_LINE].real(n % _PER_LINE, 0) for n in range(count)]
            for start in range(0, len(rows), len(widths))
        ]
    warning = (
        f"{model.card(keyword)} depends on the temperature, and its first values were used. "
        "For others, put them first, or give --material."
    )
    if any(other != sets[0] for other in sets) and warning not in model.mesh.warnings:
        model.mesh.warnings.append(warning)
    return sets[0]
