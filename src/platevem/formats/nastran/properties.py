"""The properties of shells and solids: PSHELL, PCOMP, PCOMPG, PSOLID and those of NASTRAN-95."""

from dataclasses import dataclass, replace

import numpy as np

from platevem.formats.deck import Layer, Shell, Stock, note_dialect
from platevem.formats.messages import quoted
from platevem.formats.nastran.materials import Materials
from platevem.formats.nastran.records import Record, real_of
from platevem.geometry.raw import RawMesh

# OptiStruct names the face in which the grid points lie. These are its offsets, in thicknesses.
FACES = {"TOP": -0.5, "BOTTOM": 0.5}


@dataclass(frozen=True)
class Property:
    shell: Shell
    mass: float = 0.0  # per area
    offset: float = 0.0  # of the middle surface from the element's plane of reference
    is_laminate: bool = False
    # What an element takes if its own THETA or ZOFFS is blank, as written.
    theta: str = ""
    zoffs: str = ""


def property_of(record: Record, materials: Materials, mesh: RawMesh) -> Property:
    if record.name == "PSOLID":
        if record.word("FCTN") not in ("", "SMECH"):
            raise record.card.refusal(f"has the function {quoted(record.word('FCTN'))}")
        return Property(Shell(record.card, (Layer(materials.stock(record.integer("MID")), 0),)))
    mass = record.real("NSM", 0)
    if record.name.startswith("PCOMP"):
        shell = Shell(record.card, _plies(record, materials))
        thickness, face = shell.thickness, FACES.get(record.word("Z0"))
        offset = face * thickness if face else record.real("Z0", -thickness / 2) + thickness / 2
        return Property(shell, mass, offset, is_laminate=True)
    if record.name.endswith("2"):
        layer = Layer(materials.stock(record.integer("MID")), record.real("T"))
        return Property(Shell(record.card, (layer,)), mass)
    shell = _homogeneous(record, materials, mesh)
    if record.name != "PSHELL":
        return Property(shell, mass)
    return Property(shell, mass, theta=_theta(record, shell, mesh), zoffs=_zoffs(record, mesh))


def _homogeneous(record: Record, materials: Materials, mesh: RawMesh) -> Shell:
    """PSHELL gives its moment of inertia and its shear thickness as ratios, the old cards not."""
    membrane, bending, shear = (record.integer(field, 0) for field in ("MID1", "MID2", "MID3"))
    if bending <= 0:
        raise record.card.refusal("has no material for bending (MID2), as for a membrane")
    stock, thickness = materials.stock(bending), record.real("T", 0)
    if record.name == "PSHELL":
        ratio, shear_thickness = record.real("12I/T3", 1), thickness * record.real("TS/T", 5 / 6)
    else:
        inertia, shear_thickness = record.real("I"), record.real("TS", 0)
        thickness = thickness or np.cbrt(12 * inertia)
        ratio = 12 * inertia / thickness**3 if thickness else 0
    if ratio <= 0:
        raise record.card.fault("needs a positive moment of inertia")
    if membrane != bending and isinstance(stock, Stock):  # the mass is that of the membrane
        density = materials.density(membrane) if membrane else 0.0
        if density is None:
            raise record.card.fault(f"has the material {membrane}, which the deck does not define")
        if not membrane and record.name == "PSHELL" and (density := stock.density):
            taken = "as in MSC Nastran, where MID2 gives the density if MID1 is blank"
            other = "In NASTRAN-95 such a shell has no mass of its own"
            note_dialect(mesh, record.card, taken, other, matters=True)
        stock = replace(stock, density=density)
    layers = (Layer(stock, thickness),)
    has_own_membrane = membrane != bending
    stiffness = shear_thickness * (materials.transverse_shear(shear) or 0)
    return Shell(record.card, layers, ratio, stiffness or np.inf, has_own_membrane)


def _theta(record: Record, shell: Shell, mesh: RawMesh) -> str:
    stock = shell.layers[0].stock
    record.real("THETA", 0)  # so that anything but a number is a fault
    if isinstance(stock, Stock) and stock.shear is None:  # an isotropic material has no direction
        return ""
    if word := record.word("THETA"):
        taken = (
            "as in Autodesk Nastran and NASTRAN-95, where field 5 of its continuation turns the "
            "material of elements that give no direction"
        )
        other = "MSC Nastran has no such field, and OptiStruct has a base thickness there"
        note_dialect(
            mesh, record.card, taken, other, record.has_integer("THETA") or bool(real_of(word))
        )
    return word


def _zoffs(record: Record, mesh: RawMesh) -> str:
    if record.word("ZOFFS") not in FACES:
        record.real("ZOFFS", 0)  # so that anything but a number is a fault
    if record.real("ZO", 0):
        taken = "as in NASTRAN-95, where field 7 of its continuation is an offset"
        note_dialect(mesh, record.card, taken, "Autodesk Nastran has a strength there", True)
        return record.word("ZO")
    if record.has_integer("ZOFFS") or not record.word("ZOFFS"):  # a whole number is for stresses
        return ""
    taken = "as in OptiStruct, where field 6 of its continuation is an offset"
    matters = real_of(record.word("ZOFFS")) != 0
    note_dialect(mesh, record.card, taken, "NASTRAN-95 has an angle for stresses there", matters)
    return record.word("ZOFFS")


def _plies(record: Record, materials: Materials) -> tuple[Layer, ...]:
    """A blank material or thickness is that of the ply before. All have the laminate's TREF."""
    if (option := record.word("LAM")) not in ("", "ALL", "SYM"):
        raise record.card.refusal(f"has the option {option}")
    layers: list[Layer] = []
    material = thickness = None
    for ply in record.groups():
        material, thickness = ply.integer("MID", material), ply.real("T", thickness)
        if isinstance(stock := materials.stock(material), Stock):
            stock = replace(stock, unstrained_at=record.real("TREF", 0))
        layers.append(Layer(stock, thickness, ply.real("THETA", 0)))
    layers = [layer for layer in layers if layer.thickness]
    if not layers or any(layer.thickness < 0 for layer in layers):
        raise record.card.fault("has no plies, or none with a positive thickness")
    return (*layers, *reversed(layers)) if option == "SYM" else tuple(layers)
