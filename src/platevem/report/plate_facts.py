"""What the report says of the plate, its supports and its prestress, as plain text."""

from itertools import groupby

import numpy as np

from platevem.arrays import Array
from platevem.mesh.topology import CONDITIONS
from platevem.model.material import Material
from platevem.model.plate import Plate
from platevem.model.plies import Plies, plies_of
from platevem.report.mesh_pictures import length_unit
from platevem.space.rigid import in_plane_motions

_SYMBOLS = {
    **{"Young's modulus": "E", "Shear modulus": "G", "Poisson's ratio": "ν", "Density": "ρ"},
    "Expansion": "α",
}


def properties(plate: Plate) -> dict[str, str]:
    """The size, the mass and the section, by their titles. Collective."""
    material, (low, high) = plate.material, plate.mesh.bounds_in_file()
    noise = 1e-10 * np.abs([low, high]).max()
    ends = (np.where(np.abs(end) > noise, end, 0) for end in (low, high))
    spans = (f"{a:.6g} ≤ {axis} ≤ {b:.6g}" for axis, a, b in zip("xyz", *ends, strict=False))
    facts = {"Vertices within": ", ".join(spans), "Length unit": length_unit(plate) or "not stated"}
    if plate.mesh.dimension == 3:
        return facts | {"Volume": size_text(plate, plate.area, "³"), "Equation": "Δ²u = λu"}
    facts |= {
        "Area": size_text(plate, plate.area, "²"),
        "Total mass": amount_text(plate, plate.mass, "kg"),
    }
    if material is None:
        return facts | {
            "Poisson's ratio": f"{plate.poisson:g}",
            "Material": "none: D = ρt = 1, so there are no frequencies in Hz",
            **_in_plane(plate),
        }
    facts["Thickness"] = f"{plate.thickness:g} {plate.length_unit}"
    stocks = list(dict.fromkeys(ply.material or material for ply in plate.plies or ()))
    facts |= (
        numbered_materials(stocks) if len(stocks) > 1 else _constants((stocks or [material])[0])
    )
    if plate.plies:
        facts["Plies, from below"] = plies_text(
            plate, plate.plies, stocks if len(stocks) > 1 else []
        )
    if plate.plies or material.shear:
        facts["0° of the plies" if plate.plies else "Grain"] = f"{plate.angle:g}° from x toward y"
    return facts | _in_plane(plate)


def held_boundary(plate: Plate) -> dict[str, str]:
    """How much of it is under each condition, without what a line holds. Collective."""
    mesh, measures = plate.mesh, plate.mesh.topology.boundary.measures
    holds = mesh.boundary_values("hold")
    if mesh.dimension == 2:
        holds = without_lines(plate, holds, mesh.boundary_values("line"))
    sizes = mesh.comm.sum(np.bincount(holds, measures, 4).astype(float))
    measure, power = ("length", "") if mesh.dimension == 2 else ("area", "²")
    return {
        condition: f"{measure} {size_text(plate, sizes[hold], power)}, "
        f"{100 * sizes[hold] / sizes.sum():.3g}% of the boundary"
        for condition, hold in CONDITIONS.items()
        if hold and sizes[hold]
    }


def without_lines(plate: Plate, holds: Array, lines: Array) -> Array:
    """The `holds` of some edges, but 0 where their `lines` give them. Those are listed apart."""
    return np.where(plate.makeup.medium.lines["hold"][lines] == holds, 0, holds)


def prestress_text(plate: Plate) -> str:
    """Empty if there is none."""
    prestress, causes = plate.prestress, []
    if prestress and prestress.forces:
        forces = zip(("Nx", "Ny", "Nxy"), prestress.forces, strict=True)
        causes.append(", ".join(f"{n} = {amount_text(plate, f, 'N/m')}" for n, f in forces))
    if prestress and prestress.temperature is not None:
        causes.append(f"a temperature of {prestress.temperature:+g} K")
    if any(line.pull or line.shear_flow for line in plate.lines):
        causes.append("the lines' loads in the plane")
    return "; ".join(causes)


def _in_plane(plate: Plate) -> dict[str, str]:
    """Collective."""
    medium, facts, causes = plate.makeup.medium, {}, prestress_text(plate)
    if plate.stretching:
        facts["Stretching"] = "the modes have shifts in the plane"
    if medium.has_shifts and (free := len(in_plane_motions(plate.mesh, medium).pieces)):
        facts["In the plane"] = f"the supports allow {free} rigid motion{'s' * (free > 1)}"
    return facts | ({"Prestress": causes} if causes else {})


def _constants(material: Material) -> dict[str, str]:
    if isinstance(material.young, tuple):
        young = "{:g} GPa along, {:g} GPa across".format(*np.divide(material.young, 1e9))
    else:
        young = f"{material.young / 1e9:g} GPa"
    facts = {"Young's modulus": young}
    if material.shear:
        facts["Shear modulus"] = f"{material.shear / 1e9:g} GPa"
    density = f"{material.density:g} kg/m³"
    facts |= {"Poisson's ratio": f"{material.poisson:g}", "Density": density}
    if isinstance(material.expansion, tuple):
        facts["Expansion"] = "{:g} /K along, {:g} /K across".format(*material.expansion)
    elif material.expansion is not None:
        facts["Expansion"] = f"{material.expansion:g} /K"
    return facts


def in_a_line(material: Material) -> str:
    return ", ".join(f"{_SYMBOLS[name]} = {text}" for name, text in _constants(material).items())


def numbered_materials(stocks: list[Material]) -> dict[str, str]:
    return {f"Material {n}": in_a_line(material) for n, material in enumerate(stocks, start=1)}


def plies_text(
    plate: Plate, plies: Plies, stocks: list[Material], own: Material | None = None
) -> str:
    """Such as "2 × 0°, 90°". Those of one of `stocks` give its number; `own` is the default."""
    texts = []
    for ply in plies_of(plies) or ():
        text, material = f"{ply.angle:g}°", ply.material or own or plate.material
        details = [f"{ply.thickness:g} {plate.length_unit}"] if ply.thickness else []
        details += [f"material {stocks.index(material) + 1}"] if material in stocks else []
        texts.append(f"{text} ({', '.join(details)})" if details else text)
    runs = [(len(list(run)), text) for text, run in groupby(texts)]
    return ", ".join(text if count == 1 else f"{count} × {text}" for count, text in runs)


def amount_text(plate: Plate, value: float, unit: str) -> str:
    """Without a material, numbers have no units."""
    return f"{value:.6g} {unit}" if plate.material else f"{value:.6g}"


def size_text(plate: Plate, value: float, power: str) -> str:
    unit = length_unit(plate)
    return f"{value:.6g} {unit}{power}" if unit else f"{value:.6g}"
