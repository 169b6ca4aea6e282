import pytest
from format_checks import cells, facets, midpoints, places, says, shape, volumes
from format_samples import ABAQUS, ABAQUS_MESH, CUBE, LEFT, PLATE, SOLIDS


def node_lines(points):
    return "*NODE\n" + "".join(f"{n}, {x}, {y}, {z}\n" for n, (x, y, z) in enumerate(points, 1))


def test_sets_and_surfaces_of_a_part_and_of_the_assembly(read):
    mesh = read("a.inp", ABAQUS)
    assert facets(mesh, "Left") == LEFT
    assert {name: places(mesh, nodes) for name, nodes in mesh.node_groups.items()} == {
        "Côté": shape((0, 0), (0, 1)),
        "Tip": shape((1, 0), (2.5, 0.5)),
    }
    assert mesh.node_numbers.tolist() == [1, 2, 3, 4, 50]
    for kind in ("supports", "materials", "thicknesses"):
        assert says(mesh, kind, "not used")


def test_instances_are_moved_and_then_turned(read):
    second = "*Instance, name=B, part=Panel\n10, 0, 0\n10, 1, 0, 10, 1, 5, 90\n*End Instance\n"
    sets = "*Nset, nset=Both\nB.1, Panel-1.Côté\n*End Assembly\n*Part, name=Spare\n*End Part"
    mesh = read("a.inp", ABAQUS.replace("*End Assembly", second + sets))
    turned = {shape(*((11 - y, 1 + x) for x, y in cell)) for cell in PLATE}
    assert cells(mesh) == PLATE | turned
    assert mesh.cell_numbers.tolist() == [1, 2, 1, 2]
    assert facets(mesh, "B.Left") == {shape((11, 1), (10, 1))}
    assert facets(mesh, "Left") == LEFT | facets(mesh, "B.Left")
    assert places(mesh, mesh.node_groups["Both"]) == shape((11, 1), (0, 0), (0, 1))
    assert says(mesh, "Spare")


def test_a_local_system_places_the_nodes_after_it(read):
    mesh = read("a.inp", "*System\n5, 0, 0, 5, 1, 0\n4, 0, 0\n" + ABAQUS_MESH)
    assert cells(mesh) == {shape(*((5 - y, x) for x, y in cell)) for cell in PLATE}


def test_cylindrical_nodes(read):
    mesh = read("a.inp", ABAQUS_MESH + "*Node, system=C\n9, 2., 90., 3.\n")
    assert places(mesh, -1) == shape((0, 2, 3))


def test_nested_sets_and_line_elements(read):
    more = """\
*Element, type=B32, elset=beam
7, 4, 3, 1
*Element, type=MASS, elset=weight
8, 1
*Elset, elset=range, generate
5, 999999999
*Elset, elset="left side"
BEAM, weight
*Nset, nset=square, elset=square
*Surface, type=NODE, name=ends
1, 1.
50, 1.
*Surface, name=top
square, SPOS
"""
    mesh = read("a.inp", ABAQUS_MESH + more)
    assert cells(mesh) == PLATE
    assert facets(mesh, "left side") == facets(mesh, "range") == LEFT
    assert places(mesh, mesh.node_groups["square"]) in PLATE
    assert places(mesh, mesh.node_groups["ends"]) == shape((0, 0), (2.5, 0.5))
    assert says(mesh, "B32", "MASS")
    assert says(mesh, "surfaces", "top")


@pytest.mark.parametrize("kind", ["STRI65", "CPS6M", "M3D6", "CPE6"])
def test_second_order_cells(read, kind):
    points = [(0, 0, 0), (2, 0, 0), (0, 2, 0), (1, -0.1, 0), (1, 1, 0)]
    mesh = read("a.inp", node_lines(points) + f"*ELEMENT, TYPE={kind}\n1, 1, 2, 3, 4, 5, 0\n")
    assert midpoints(mesh) == {shape((0, 0), (2, 0)): (1, -0.1), shape((2, 0), (0, 2)): (1, 1)}


def test_solids_and_their_faces(read):
    text = node_lines(CUBE)
    for corners, _ in SOLIDS.values():
        text += f"*ELEMENT, TYPE=C3D{len(corners)}\n{len(corners)}, {str(corners)[1:-1]}\n"
    mesh = read("a.inp", text + "*SURFACE, NAME=wall\n8, S4\n6, S5\n4, S3\n")
    assert volumes(mesh) == pytest.approx([volume for _, volume in SOLIDS.values()])
    assert facets(mesh, "wall") == {
        shape((1, 0), (1, 1), (1, 0, 1), (1, 1, 1)),
        shape((0, 0), (0, 1), (0, 0, 1), (0, 1, 1)),
        shape((1, 0), (0, 1), (0, 0, 1)),
    }


def test_included_files_and_their_lines(read, refusal, tmp_path):
    nodes, star, elements = ABAQUS_MESH.removeprefix("*Node\n").partition("*Element")
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/nodes.txt").write_text(nodes, encoding="utf-16")
    (tmp_path / "sub/mesh.inp").write_text(f"*Node, input=nodes.txt\n{star}{elements}")
    deck = '*Heading\n*INCLUDE, INPUT="sub\\mesh.inp"\n'
    assert cells(read("a.inp", deck)) == PLATE
    assert "a.inp, line 3: *NGEN" in refusal("a.inp", deck + "*NGEN\n")
    (tmp_path / "sub/nodes.txt").write_text(nodes.replace("2.5", "x"))
    assert "nodes.txt, line 6: expected a number" in refusal("a.inp", deck)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "*Heading",
            "*Include, input=a.inp",
            "line 1: cannot include 'a.inp': the includes form a",
        ),
        ("*Heading", "*Include, input=b.inp", "line 1: cannot include 'b.inp': there is no such"),
        ("2, 2, 50, 3", "2, 2, 51, 3", "line 16: cell Panel-1.2 uses node Panel-1.51"),
        ("3, 4\n", "3\n", "line 13: an element of type S4R needs 4 nodes"),
        ("*End Part", "", "line 3: *PART has no *END PART"),
        ("*End Assembly", "", "line 24: *ASSEMBLY has no *END"),
        ("part=PANEL", "part=Door", "line 25: there is no part 'Door'"),
        ("square, E4", "disc, E4", "line 20: the set 'disc' is not defined"),
        ("square, E4", "square, E5", "line 20: these elements have no side E5"),
        ("*Node", "*Node, system=S", "line 4: only rectangular"),
    ],
)
def test_faults_are_named(refusal, old, new, message):
    assert message in refusal("a.inp", ABAQUS.replace(old, new))
