"""OFF, OBJ, STL and MAT."""

import struct

import numpy as np
import pytest
from format_checks import cells, facets, says, volumes
from format_samples import (
    BINARY_STL,
    CUBE,
    CUBE_FACES,
    LEFT,
    OBJ,
    OFF,
    PLATE,
    POINTS,
    STL,
    TRIANGLES,
    cell_array,
    mat,
)


@pytest.mark.parametrize(
    "header", ["OFF 5 2 0", "OFF5 2 0", "# by hand\n\nCOFF\n5 2 6", "off\n5 2"]
)
def test_off_headers(read, header):
    assert cells(read("a.off", header + OFF.partition("5 2 0")[2])) == PLATE


def test_obj_groups_of_lines_name_edges(read):
    mesh = read("a.obj", OBJ + "g tip rim\nl 2 5 3\n")
    assert facets(mesh, "left") == LEFT
    assert facets(mesh, "tip") == facets(mesh, "rim")
    assert len(facets(mesh, "tip")) == 2
    assert says(mesh, "materials")


@pytest.mark.parametrize("content", [STL, STL.upper(), BINARY_STL], ids=["text", "upper", "binary"])
def test_stl(read, content):
    mesh = read("a.stl", content)
    assert mesh.unconnected
    np.testing.assert_equal(mesh.points[mesh.vertices].reshape(-1, 3, 3), TRIANGLES)


@pytest.mark.parametrize("padding", [0, np.nan])
@pytest.mark.parametrize("columns", [2, 3])
def test_a_padded_matrix_of_polygons(read, padding, columns):
    table = [[1, 2, 3, 4], [2, 5, 3, padding]]
    mesh = read("a.mat", mat(Node=POINTS[:, :columns], Element=table, Supp={"x": 1}, title="a"))
    assert cells(mesh) == PLATE
    assert says(mesh, "Supp", "title")


def test_polyhedra_as_cells_of_faces(read):
    cube = cell_array(np.add(CUBE_FACES, 1))
    mesh = read("a.mat", mat(True, node3=CUBE, elem3=cell_array([cube, cube])))
    assert volumes(mesh) == pytest.approx([1, 1])


@pytest.mark.parametrize("names", [("node", "elem"), ("node3", "elem3")])
def test_a_matrix_of_tetrahedra(read, names):
    mesh = read("a.mat", mat(**{names[0]: CUBE, names[1]: [[1, 2, 4, 5]]}))
    assert volumes(mesh) == pytest.approx([1 / 6])


@pytest.mark.parametrize(
    ("suffix", "content", "message"),
    [
        ("off", OFF.replace("5 2 0", "1000000000000 2 0"), "line 3: 1,000,000,000,000 vertices"),
        ("off", OFF.replace("5 2 0", "5 1 0"), "should follow, but 7 lines do"),
        ("off", OFF.replace("4 0 1 2 3", "4 0 1 2 5"), "line 9: cell 0 uses node 5"),
        ("off", OFF.replace("4 0 1 2 3", "4 0 1 2"), "line 9: the face does not have"),
        ("obj", OBJ.replace("-3/1", "0"), "line 10: cell 2 uses node 0"),
        ("obj", OBJ.replace(" -3/1", ""), "line 10: cell 2 has fewer than 3 vertices"),
        ("obj", OBJ.replace("2.5", "2,5"), "line 9: expected a number, found '2,5'"),
        ("stl", STL.replace("vertex 2.5 0.5 0.0", ""), "3 facets need 3 vertices each"),
        ("stl", struct.pack("<80sI", b"", 4 * 10**9), "4,000,000,000 triangles"),
        ("mat", b"MATLAB 7.3 MAT-file".ljust(600), "version 7.3 are not read; use save"),
        ("mat", mat(p=POINTS, t=[[1, 2, 3]]), "the file has 'p', 't'"),
        ("mat", mat(node=POINTS.T, elem=[[1, 2, 3]]), "2 or 3 columns"),
        ("mat", mat(node=POINTS, elem=[[0, 1, 2]]), "cell 1 uses node 0"),
        ("mat", mat(node=POINTS, elem=[[1, 2, 3.5]]), "must be whole numbers"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_faults_are_named(refusal, suffix, content, message):
    assert message in refusal(f"a.{suffix}", content)
