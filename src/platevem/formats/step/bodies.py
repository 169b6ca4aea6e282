"""A solid or a sheet of OpenCASCADE: its triangles, and its exact curves in a plane."""

import cmath
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Builder, BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepAlgoAPI import BRepAlgoAPI_Section
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepGProp import BRepGProp
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.gp import gp_Dir, gp_Pln, gp_Pnt
from OCP.GProp import GProp_GProps
from OCP.Message import Message, Message_PrinterOStream
from OCP.TopAbs import (
    TopAbs_EDGE,
    TopAbs_FACE,
    TopAbs_REVERSED,
    TopAbs_SHAPE,
    TopAbs_SOLID,
    TopAbs_VERTEX,
)
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS, TopoDS_Compound

from platevem.arrays import Array
from platevem.formats.biarcs import FIT_TOLERANCE, Arc, Curve, fit_arcs
from platevem.formats.messages import FormatError
from platevem.geometry.raw import RawMesh, Segment

DEFLECTION = 1e-4  # of a body's size
FACET_ANGLE = 0.25  # radians: the kernel puts a node at half this along a circle
LOOSEST = 1e-4  # of a body's size: the most tolerance that it is granted


@contextmanager
def guarded() -> Iterator[None]:
    """Keep the kernel off the standard output, and blame its failures on the file."""
    Message.DefaultMessenger_s().RemovePrinters(Message_PrinterOStream.get_type_descriptor_s())
    try:
        yield
    except Exception as error:  # its classes have no base of their own
        if not type(error).__module__.startswith("OCP"):
            raise
        raise FormatError(f"the file is damaged (OpenCASCADE: {error})") from None


def shapes_in(shape: Any, kind: Any, outside: Any = TopAbs_SHAPE) -> list[Any]:
    found, explorer = [], TopExp_Explorer(shape, kind, outside)
    while explorer.More():
        found.append(explorer.Current())
        explorer.Next()
    return found


class KernelBody:
    """A `RawBody`, whose lengths are the kernel's times `scale`."""

    def __init__(self, shape: Any, scale: float) -> None:
        self._shape, self._scale = shape, scale
        measure, box = GProp_GProps(), Bnd_Box()
        is_solid = shape.ShapeType() == TopAbs_SOLID
        (BRepGProp.VolumeProperties_s if is_solid else BRepGProp.SurfaceProperties_s)(
            shape, measure
        )
        BRepBndLib.AddOptimal_s(shape, box, False)
        self.size = abs(measure.Mass()) * scale ** (2 + is_solid)
        self.box = scale * np.subtract(box.CornerMax().Coord(), box.CornerMin().Coord())
        stated = scale * BRep_Tool.MaxTolerance_s(shape, TopAbs_VERTEX)
        self.tolerance = float(np.clip(stated, 1e-8 * self.box.max(), LOOSEST * self.box.max()))
        self.deflection = DEFLECTION * self.box.max()

    def triangles(self) -> RawMesh:
        with guarded():
            BRepMesh_IncrementalMesh(self._shape, self.deflection / self._scale, False, FACET_ANGLE)
            faces = [_triangles(TopoDS.Face(face)) for face in shapes_in(self._shape, TopAbs_FACE)]
        points = self._scale * np.concatenate([np.zeros((0, 3, 3)), *faces]).reshape(-1, 3)
        nodes = np.arange(len(points) + 1)
        numbers = np.repeat(range(len(faces)), [*map(len, faces)])
        return RawMesh(points, nodes[::3], nodes[:-1], cell_numbers=numbers, unconnected=True)

    def section(self, plane: Array, faces: Array) -> list[Segment]:
        with guarded():
            every = shapes_in(self._shape, TopAbs_FACE)
            builder, chosen = BRep_Builder(), TopoDS_Compound()
            builder.MakeCompound(chosen)
            for face in faces:
                builder.Add(chosen, every[face])
            knife = gp_Pln(gp_Pnt(*plane[0] / self._scale), gp_Dir(*np.cross(*plane[1:])))
            cutting = BRepAlgoAPI_Section(chosen, knife, False)
            cutting.Approximation(True)
            cutting.SetNonDestructive(True)
            cutting.Build()
            edges = shapes_in(cutting.Shape(), TopAbs_EDGE) if cutting.IsDone() else []
            return self._curves(edges, plane)

    def rim(self, plane: Array) -> list[Segment]:
        with guarded():
            edges = shapes_in(self._shape, TopAbs_EDGE)
            counts = Counter(map(hash, edges))  # which does not depend on an edge's direction
            return self._curves([edge for edge in edges if counts[hash(edge)] == 1], plane)

    def _curves(self, edges: list[Any], plane: Array) -> list[Segment]:
        segments: list[Segment] = []
        for edge in map(TopoDS.Edge, edges):
            if BRep_Tool.Degenerated_s(edge):
                continue
            arcs = _arcs(self._curve(edge, plane), self.tolerance)
            # Curves meet only within the tolerance, but they share their vertices.
            vertices = TopExp.FirstVertex_s(edge), TopExp.LastVertex_s(edge)
            first, last = self._in(plane, [BRep_Tool.Pnt_s(each) for each in vertices]).tolist()
            joints = [(z.real, z.imag) for z in (first, *(arc.end for arc in arcs[:-1]), last)]
            segments += [
                Segment(*ends, arc.bend, deviation=arc.deviation)
                for ends, arc in zip(pairwise(joints), arcs, strict=False)
            ]
        return segments

    def _in(self, plane: Array, points: list[Any]) -> Array:
        """Points or vectors as seen across the plane, as complex numbers."""
        places = self._scale * np.array([point.Coord() for point in points])
        return places @ (plane[1] + 1j * plane[2])

    def _curve(self, edge: Any, plane: Array) -> Curve:
        """On [0, 1], in the plane's coordinates."""
        exact = BRepAdaptor_Curve(edge)
        first, last = exact.FirstParameter(), exact.LastParameter()

        def curve(fractions: Array) -> tuple[Array, Array]:
            values = ((1 - fractions) * first + fractions * last).tolist()
            points, tangents = map(exact.Value, values), (exact.DN(value, 1) for value in values)
            return self._in(plane, [*points]), self._in(plane, [*tangents])

        return curve


def _triangles(face: Any) -> Array:
    """(triangles, 3, 3), counter-clockwise from outside."""
    place = TopLoc_Location()
    if (mesh := BRep_Tool.Triangulation_s(face, place)) is None:
        return np.zeros((0, 3, 3))
    move = place.Transformation()
    points = np.array([mesh.Node(k + 1).Transformed(move).Coord() for k in range(mesh.NbNodes())])
    nodes = np.array([mesh.Triangle(k + 1).Get() for k in range(mesh.NbTriangles())]) - 1
    return points[nodes[:, ::-1] if face.Orientation() == TopAbs_REVERSED else nodes]


def _arcs(curve: Curve, tolerance: float) -> list[Arc]:
    """One line or one circle if the curve is such, whatever the file calls it; else biarcs."""
    points = curve(np.linspace(0, 1, 25))[0]
    span = np.abs(points - points[0]).max()
    if span == 0:
        return []
    for knots in ([0, 24], [0, 12, 24], [0, 8, 16, 24]):
        arcs = [
            _arc_through(points[a : b + 1], min(tolerance, FIT_TOLERANCE * span))
            for a, b in pairwise(knots)
        ]
        if all(arcs):
            return [arc for arc in arcs if arc]
    return fit_arcs(curve, np.linspace(0, 1, 3))


def _arc_through(points: Array, tolerance: float) -> Arc | None:
    start, middle, end = points[[0, len(points) // 2, -1]].tolist()
    if abs(end - start) <= tolerance or middle == start:
        return None
    for bend in (0.0, 2 * cmath.phase((end - middle) / (middle - start))):
        arc = Arc(start, end, bend)
        if abs(arc.bend) < 4 and arc.distances(points).max() <= tolerance:
            return arc
    return None
