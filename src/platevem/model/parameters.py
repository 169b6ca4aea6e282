"""The numbers of a plate and of its parts, under keys such as "young" and "NAME.mass".

An *owner* is a part, or the arguments of a plate. Both are handled as dicts of their arguments.
"""

from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from platevem.errors import InputError, located
from platevem.keys import PLY
from platevem.model.checks import number
from platevem.model.features import title_of
from platevem.model.material import Material
from platevem.model.prestress import Prestress
from platevem.values import in_unit, unknown_key, with_units

Arguments = dict[str, Any]

LISTS = ("points", "lines", "regions", "bodies", "columns")
_DIRECTIONS = ("young_along", "young_across")
_OF_MATERIAL = ("young", *_DIRECTIONS, "shear", "poisson", "density")
_OF_PRESTRESS = ("forces", "temperature")
_OF_PROFILE = ("width", "height", "web", "flange", "area", "inertia", "polar", "torsion", "offset")
_AMOUNTS = (
    *("thickness", "offset", "mass", "mass_per_length", "mass_per_area", "inertia", "poisson"),
    *("spring", "rotational_spring", "foundation", "bending_stiffness", "torsion_stiffness"),
    *("pull", "shear_flow", "below", "above"),
)


def parameters_of(owner: Arguments) -> dict[str, Any]:
    """Those that it gives and that are not 0, and whose change needs no other mesh."""
    found = {name: owner.get(name) for name in _AMOUNTS}
    for holder, names in (("section", _OF_PROFILE), ("prestress", _OF_PRESTRESS)):
        found |= {name: getattr(owner[holder], name) for name in names if owner.get(holder)}
    if material := owner.get("material"):
        found |= {name: getattr(material, name, None) for name in _OF_MATERIAL}
        found |= dict(zip(_DIRECTIONS, material.young, strict=True)) if material.shear else {}
    return {
        name: value
        for name, value in found.items()
        if value and (isinstance(value, float) or np.any(value))
    }


def scaled(owner: Arguments, name: str, factor: float) -> Arguments:
    """The arguments that change, if one of its `parameters_of` is multiplied by a factor."""
    return _changes(owner, name, np.multiply(parameters_of(owner)[name], factor).tolist())


def _changes(owner: Arguments, name: str, value: Any, unit: str = "m") -> Arguments:
    """The arguments that change with one value. Plies follow their owner's material and size."""
    plies, material = owner.get("plies") or (), owner.get("material")
    if name in _OF_MATERIAL and material:
        new = _with_constant(material, name, value)
        plies = [replace(ply, material=new) if ply.material == material else ply for ply in plies]
        return {"material": new} | ({"plies": tuple(plies)} if plies else {})
    if name == "thickness" and owner.get(name) and any(ply.thickness for ply in plies):
        value = in_unit(with_units({name: value}, PLY), unit)[name]
        growth = number(name, value) / owner[name]
        plies = [replace(ply, thickness=ply.thickness and growth * ply.thickness) for ply in plies]
        return {name: value, "plies": tuple(plies)}
    if name in _OF_PROFILE and owner.get("section"):
        return {"section": replace(owner["section"], **{name: value})}
    if name in _OF_PRESTRESS and "prestress" in owner:
        given = vars(owner["prestress"]) if owner["prestress"] else {}
        return {"prestress": Prestress(**{**given, name: value})}
    if name not in owner:
        raise unknown_key(name, [*parameters_of(owner), *owner])
    return {name: value}


def arguments_of_part(feature: Any) -> Arguments:
    return {field.name: getattr(feature, field.name) for field in fields(feature)}


def owners_of(plate: Arguments, key: str) -> Iterator[tuple[str, int]]:
    """The lists and indices of the parts that a key such as "NAME.mass" is of."""
    name, names = key.rpartition(".")[0], {}
    for plural in LISTS:
        for index, feature in enumerate(plate[plural]):
            names[own := feature.name or title_of(feature, index + 1)] = True
            yield from [(plural, index)] * (own == name)
    if name not in names:
        raise InputError(f"no part is named '{name}'; the names are {', '.join(names) or 'none'}")


def value_of(plate: Arguments, key: str) -> Any:
    """That of a parameter. Of parts that share a name, it is the first one's."""
    owner, name = plate, key.rpartition(".")[2]
    for plural, index in owners_of(plate, key) if "." in key else ():
        if name in parameters_of(owner := arguments_of_part(plate[plural][index])):
            break
    if name not in (known := parameters_of(owner)):
        raise InputError(f"'{key}' is no number that is given; there are {', '.join(known)}")
    return known[name]


def with_factors(plate: Arguments, factors: Mapping[str, float]) -> Arguments:
    """With some parameters multiplied, in each part of their name that has them."""
    plate = plate | {plural: list(plate[plural]) for plural in LISTS}
    for key, factor in factors.items():
        if "." not in key:
            plate |= scaled(plate, key, factor)
            continue
        for plural, index in owners_of(plate, key):
            owner, name = arguments_of_part(plate[plural][index]), key.rpartition(".")[2]
            if name in parameters_of(owner):
                plate[plural][index] = replace(plate[plural][index], **scaled(owner, name, factor))
    return plate


def with_values(plate: Arguments, values: Mapping[str, Any]) -> Arguments:
    """Parts that share a name all get the value."""
    plate = plate | {plural: list(plate[plural]) for plural in LISTS}
    unit = plate["length_unit"]
    for key, value in values.items():
        with located(f"'{key}'"):
            if "." not in str(key):
                plate |= _changes(plate, key, value, unit)
                continue
            for plural, index in owners_of(plate, key):
                feature = plate[plural][index]
                changes = _changes(arguments_of_part(feature), key.rpartition(".")[2], value, unit)
                plate[plural][index] = in_unit(replace(feature, **changes), unit)
    return plate


def _with_constant(material: Material, name: str, value: Any) -> Material:
    if name not in _DIRECTIONS:
        return replace(material, **{name: value})
    if not isinstance(material.young, tuple):
        raise InputError("the material is isotropic, and has one modulus, young")
    along, across = material.young
    return replace(material, young=(value, across) if name == _DIRECTIONS[0] else (along, value))
