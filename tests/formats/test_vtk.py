"""Most files here are written by VTK itself."""

import numpy as np
import pytest
from format_checks import cells, facets, midpoints, polygons, says, shape, volumes
from format_samples import CUBE, CUBE_FACES, LEFT, PLATE, POINTS, SOLIDS, VTK, vtu
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.vtkCommonCore import vtkIdList, vtkIntArray, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData, vtkUnstructuredGrid

from platevem.formats import read_file

CUBE_STREAM = [6, *(number for face in CUBE_FACES for number in (4, *face))]
LEGACY = [{"FileVersion": version, "FileType": kind} for version in (42, 51) for kind in (1, 2)]
XML = [
    {"DataMode": 0},
    {"DataMode": 1, "CompressorType": 0},
    {"DataMode": 1, "BlockSize": 16, "HeaderType": 64},
    {"DataMode": 2, "CompressorType": 3},
    {"DataMode": 2, "CompressorType": 0, "HeaderType": 64, "ByteOrder": 0},
    {"DataMode": 2, "EncodeAppendedData": 0, "BlockSize": 16},
    {"DataMode": 2, "EncodeAppendedData": 0, "CompressorType": 0, "IdType": 32},
]


def with_points(data, points):
    data.SetPoints(vtkPoints())
    for point in points:
        data.GetPoints().InsertNextPoint(*point)
    data.GetPoints().GetData().GetRange(-1)  # leaves metadata in the file
    return data


def grid_of(points, typed_cells):
    grid = with_points(vtkUnstructuredGrid(), points)
    for cell_type, nodes in typed_cells:
        ids = vtkIdList()
        for node in nodes:
            ids.InsertNextId(node)
        grid.InsertNextCell(cell_type, ids)
    return grid


def add_array(attributes, name, values):
    array = vtkIntArray()
    array.SetName(name)
    for value in values:
        array.InsertNextValue(value)
    attributes.AddArray(array)


@pytest.fixture
def write(tmp_path):
    def written(data, settings):
        kind = "PolyData" if isinstance(data, vtkPolyData) else "UnstructuredGrid"
        if settings in LEGACY:
            writer, path = getattr(vtkIOLegacy, f"vtk{kind}Writer")(), tmp_path / "a.vtk"
        else:
            writer = getattr(vtkIOXML, f"vtkXML{kind}Writer")()
            path = tmp_path / f"a.vt{kind[0].lower()}"
        for name, value in settings.items():
            getattr(writer, f"Set{name}")(value)
        writer.SetInputData(data)
        writer.SetFileName(str(path))
        assert writer.Write()
        return path

    return written


@pytest.mark.parametrize("settings", LEGACY + XML, ids=str)
def test_a_plate_with_tagged_lines_and_other_data(write, settings):
    grid = grid_of(POINTS, [(3, [3, 0]), (8, [0, 1, 3, 2]), (1, [0]), (7, [1, 4, 2])])
    add_array(grid.GetFieldData(), "cycle", [1])
    add_array(grid.GetPointData(), "heat", range(5))
    add_array(grid.GetCellData(), "gmsh:physical", [7, 1, 0, 1])
    mesh = read_file(write(grid, settings))
    assert sorted(polygon.tolist() for polygon in polygons(mesh)) == [[0, 1, 2, 3], [1, 4, 2]]
    assert cells(mesh) == PLATE
    assert sorted(mesh.cell_numbers) == [1, 3]
    assert facets(mesh, "7") == LEFT
    assert says(mesh, "heat")
    assert says(mesh, "vertices")


@pytest.mark.parametrize("settings", LEGACY + XML, ids=str)
def test_polyhedra_among_other_solids(write, settings):
    corners = [[corner - 1 for corner in solid] for solid, _ in SOLIDS.values()]
    tetrahedron = [4, 3, 0, 1, 3, 3, 0, 1, 4, 3, 1, 3, 4, 3, 3, 0, 4]
    solids = [(42, CUBE_STREAM), *zip((10, 14, 13, 12), corners, strict=True)]
    solids += [(42, tetrahedron), (11, [0, 1, 3, 2, 4, 5, 7, 6]), (24, [*corners[0], *range(6)])]
    mesh = read_file(write(grid_of(CUBE, solids), settings))
    in_file_order = np.array(volumes(mesh))[np.argsort(mesh.cell_numbers)]
    assert in_file_order == pytest.approx([1, 1 / 6, 1 / 3, 1 / 2, 1, 1 / 6, 1, 1 / 6])


def test_polyhedra_in_the_older_xml_layout(read):
    text = vtu(
        points=CUBE,
        connectivity=[*range(8), 0, 1, 3, 4, *range(8)],
        offsets=[8, 12, 20],
        types=[42, 10, 42],
        faces=CUBE_STREAM * 2,
        faceoffsets=[31, -1, 62],
    )
    assert sorted(volumes(read("a.vtu", text))) == pytest.approx([1 / 6, 1, 1])


@pytest.mark.parametrize("settings", LEGACY + XML[::3], ids=str)
def test_polygonal_data(write, settings):
    data = with_points(vtkPolyData(), POINTS)
    for part, nodes in (("Lines", [0, 1, 4]), ("Polys", [1, 4, 2]), ("Strips", [0, 1, 3, 2])):
        array = vtkCellArray()
        array.InsertNextCell(len(nodes), nodes)
        getattr(data, f"Set{part}")(array)
    mesh = read_file(write(data, settings))
    assert sorted(p.tolist() for p in polygons(mesh)) == [[0, 1, 3], [1, 4, 2], [2, 3, 1]]
    assert says(mesh, "lines")


@pytest.mark.parametrize(("cell_type", "size"), [(23, 8), (28, 9), (36, 8), (70, 9)])
def test_quadratic_cells(write, cell_type, size):
    middles = [(0.5, -0.25, 0), (1, 0.5, 0), (0.5, 1, 0), (0, 0.5, 0), (0.5, 0.5, 0)]
    mesh = read_file(write(grid_of(CUBE[:4] + middles, [(cell_type, range(size))]), XML[0]))
    assert len(midpoints(mesh)) == 4
    assert midpoints(mesh)[shape((0, 0), (1, 0))] == (0.5, -0.25)
    assert midpoints(mesh)[shape((0, 0), (0, 1))] == (0, 0.5)


def test_pieces_are_joined(read):
    text = vtu()
    piece = text[text.index("<Piece") : text.index("</UnstructuredGrid")]
    mesh = read("a.vtu", text.replace(piece, piece + piece.replace("2.5", "3.5")))
    assert cells(mesh) == PLATE | {shape((1, 0), (3.5, 0.5), (1, 1))}
    assert mesh.unconnected


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.vtk", VTK.replace("POINTS 5", "POINTS 1000000000000"), "1,000,000,000,000 points"),
        ("a.vtk", VTK.replace("3 1 4 2", "3 1 5 2"), "uses node 5"),
        ("a.vtk", VTK.replace("3 9 7", "3 5 7"), "cell 1 of type 5 cannot have 4 nodes"),
        ("a.vtk", VTK.replace("3 9 7", "3 9 76"), "type 76, which is not read"),
        ("a.vtk", VTK.replace("UNSTRUCTURED", "RECTILINEAR"), "save it as an unstructured grid"),
        (
            "a.vtu",
            vtu().replace('Points="5"', 'Points="1000000000000"'),
            "1,000,000,000,000 points",
        ),
        ("a.vtu", vtu().replace("4 7<", "4 9<"), "offsets of the cells do not fit"),
        ("a.vtu", vtu().replace("</Cells>", ""), "line 11: the XML is damaged"),
        ("a.vtu", vtu(True).replace("ZLib", "LZ4"), "save with ZLib, LZMA or none"),
    ],
    ids=lambda value: value[:30],
)
def test_faults_are_named(refusal, name, text, message):
    assert message in refusal(name, text)
