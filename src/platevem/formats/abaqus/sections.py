"""The section of each element, and the mass that is spread over it."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from platevem.arrays import Array
from platevem.formats.abaqus.assembly import Instance
from platevem.formats.abaqus.directions import axes_of_card, orientation_of
from platevem.formats.abaqus.keywords import Keyword, Row
from platevem.formats.abaqus.materials import stock_named
from platevem.formats.abaqus.model import Model
from platevem.formats.deck import Cover, Layer, Shell, Stock, note_dialect, shell_shapes

SECTIONS = ("SHELL SECTION", "SHELL GENERAL SECTION", "SOLID SECTION")
_BENDS = re.compile(r"S\d|STRI|SC\d|CSS|C3D")  # the types of elements
_SURFACES = {"SPOS": 0.5, "SNEG": -0.5}


def cover_of(model: Model) -> Cover:
    """If a section is refused, there are obstacles, and its cells have none."""
    mesh, cover, sections = model.mesh, Cover.of(model.mesh), list(model.named(*SECTIONS))
    shear_keywords = {
        section.line: keyword
        for section, keyword in pairwise(model.keywords)
        if keyword.name.startswith("TRANSVERSE SHEAR")
    }
    for keyword, instance in sections:
        with model.reading(keyword):
            _add_section(model, cover, keyword, instance, shear_keywords.get(keyword.line))
    for keyword, name, block in model.elements if cover.shells else ():
        if block and block.dimension == model.dimension and not _BENDS.match(name):
            model.obstacles.add(
                model.card(keyword).fault(f"has the type {name}, which cannot bend")
            )
    if len(cover.shells) < len(sections):
        return cover
    is_left_out = (cover.chosen < 0) & bool(cover.shells and not model.obstacles)
    for cell in np.flatnonzero(is_left_out)[:1]:
        number = np.asarray(mesh.cell_numbers)[cell]
        cause = f"and the other sections leave out element {number}"
        model.obstacles.add(cover.shells[-1].card.fault(cause))
    own_masses = cover.masses.copy()
    for keyword, instance in model.named("NONSTRUCTURAL MASS"):
        with model.reading(keyword):
            cells = _cells(model, keyword, instance)
            cover.masses[cells] += _spread_mass(model, cover, keyword, cells, own_masses[cells])
    return cover


def _cells(model: Model, keyword: Keyword, instance: Instance) -> Array:
    members = model.element_set(keyword, instance)
    if len(cells := model.groups.cells(members)) < len(members):
        raise model.card(keyword).refusal("has elements other than those of the plate")
    return cells


def _add_section(
    model: Model, cover: Cover, keyword: Keyword, instance: Instance, shear: Keyword | None
) -> None:
    card, cells = model.card(keyword), _cells(model, keyword, instance)
    is_shell = model.dimension == 2
    if is_shell and keyword.name == "SOLID SECTION":
        raise card.fault("makes the elements plane, so that they cannot bend")
    layers = _layers(model, keyword, instance)
    offset = _SURFACES.get(keyword.option("OFFSET"))
    if offset is None and keyword.number("OFFSET").is_name(0):
        raise card.refusal("takes its offset from a distribution")
    cover.masses[cells] = keyword.number("DENSITY").real(0, 0)
    if is_shell:
        offset = offset or keyword.number("OFFSET").real(0, 0)
        cover.offsets[cells] = -offset * sum(layer.thickness for layer in layers)
    if is_shell and len(cells) and any(map(_follows_section, layers)):
        orientation = axes_of_card(model, keyword, instance, instance.frame)
        cover.grains[cells] = orientation.grains(model, cells)
    stiffnesses = [shear.first_row().real(field, 0) for field in (0, 1)] if shear else []
    across = min(filter(None, stiffnesses), default=None)
    only_bends = "BENDING ONLY" in keyword.parameters
    cover.add(Shell(card, tuple(layers), 1.0, across, has_own_membrane=only_bends), cells)


def _follows_section(layer: Layer) -> bool:
    return isinstance(layer.stock, Stock) and bool(layer.stock.shear) and not layer.direction


def _layers(model: Model, keyword: Keyword, instance: Instance) -> list[Layer]:
    """A line has a thickness and a count of points, then a ply's material, angle and name."""
    card, is_composite = model.card(keyword), "COMPOSITE" in keyword.parameters
    if not is_composite and "MATERIAL" not in keyword.parameters:
        raise card.refusal("gives its stiffness without a material")
    rows = keyword.table(5, repeats=True) if is_composite else [keyword.first_row(2)]
    if not rows:
        raise card.fault("has no plies")
    if any(row.is_name(0) for row in rows):
        raise card.refusal("takes a thickness from a distribution")
    if keyword.name == "SHELL SECTION" and any(row.real(1, 0) == 1 for row in rows):
        other = "With one integration point, Abaqus leaves out a layer's own bending"
        note_dialect(model.mesh, card, "as in CalculiX", other, matters=True)
    if not is_composite:
        stock = stock_named(model, keyword.require("MATERIAL"))
        return [Layer(stock, rows[0].real(0, 0) if model.dimension == 2 else 0)]
    layers: list[Layer] = []
    for row in rows:
        layers.append(_ply(model, keyword, instance, row, layers[-1].direction if layers else None))
    return layers + layers[::-1] * ("SYMMETRIC" in keyword.parameters)


def _ply(
    model: Model, keyword: Keyword, instance: Instance, row: Row, before: tuple[float, ...] | None
) -> Layer:
    """Its fourth field is an angle or an orientation. `before` is the last ply's own direction."""
    card, name = model.card(keyword, row.line), row.word(3).upper()
    layer = Layer(stock_named(model, row.word(2)), row.real(0))
    if not name and before and _follows_section(layer):
        is_reset = model.dialect.follows_abaqus(
            card,
            abaqus="a ply without an orientation has the section's",
            calculix="a ply without an orientation has that of the ply before it",
        )
        return layer if is_reset else replace(layer, direction=before)
    if not name and before and not model.dialect.is_abaqus:
        return replace(layer, direction=before)  # it has no grain, but hands this one on
    if name in {each.require("NAME").upper() for each, _ in model.named("ORIENTATION")}:
        orientation = orientation_of(model, name, instance, card)
        if orientation.kind != "R" or model.dimension != 2:
            raise card.refusal("has fibres that curve, or that lie in solids")
        return replace(layer, direction=tuple(orientation.grains(model, np.arange(1))[0].tolist()))
    if row.is_name(3):
        raise card.refusal(f"has a ply along {row.word(3)!r}, which is no *ORIENTATION")
    return replace(layer, angle=row.real(3, 0))


def _spread_mass(model: Model, cover: Cover, keyword: Keyword, cells: Array, own: Array) -> Array:
    """Per area, on cells whose sections have an `own` mass per area beside their layers'."""
    keyword.require("UNITS")
    units, amount = keyword.option("UNITS"), keyword.first_row(1).real(0)
    if model.dimension == 3 or not cover.shells:
        raise model.card(keyword).refusal("puts a mass on something other than shell sections")
    # The thickness and the mass per area of each shell.
    sums = np.array([np.sum([_weights(each) for each in s.layers], axis=0) for s in cover.shells])
    thicknesses, masses = sums[cover.chosen[cells]].T
    if units != "TOTALMASS":
        return amount * (thicknesses if units == "MASSPERVOLUME" else np.ones(len(cells)))
    masses += own
    by_volume = keyword.option("DISTRIBUTION") == "VOLUMEPROPORTIONAL" or not masses.any()
    shares = thicknesses if by_volume else masses
    areas = np.linalg.norm(shell_shapes(model.mesh, cells).areas, axis=1)
    return amount * shares / (shares @ areas)


def _weights(layer: Layer) -> tuple[float, float]:
    density = layer.stock.density if isinstance(layer.stock, Stock) else 0
    return layer.thickness, layer.thickness * density
