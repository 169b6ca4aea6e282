import struct

import pytest
from format_checks import cells, facets, midpoints, says, shape, volumes
from format_samples import CUBE, LEFT, PLATE, SOLIDS, gmsh2, gmsh4

ORDERS = ["", "<", ">"]


@pytest.mark.parametrize("parametric", [False, True])
@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("write", [gmsh2, gmsh4])
def test_a_curve_in_a_named_and_an_unnamed_group(read, write, order, parametric):
    mesh = read("a.msh", write(order, parametric=parametric))
    assert cells(mesh) == PLATE
    assert len(mesh.cell_numbers) == 2
    assert mesh.node_numbers.tolist() == [10, 20, 30, 40, 50]
    assert {name: facets(mesh, name) for name in mesh.facet_groups} == {
        "côté gauche": LEFT,
        "7": LEFT,
    }


@pytest.mark.parametrize("order", ORDERS)
def test_solids_are_the_mesh_and_surface_cells_its_groups(read, order):
    types = {"tetrahedron": 4, "hexahedron": 5, "wedge": 6, "pyramid": 7}
    elements = [(types[name], 0, corners) for name, (corners, _) in SOLIDS.items()]
    elements += [(3, 1, (1, 2, 3, 4)), (2, 1, (1, 2, 4)), (1, 1, (1, 2))]
    mesh = read("a.msh", gmsh2(order, CUBE, elements))
    assert sorted(volumes(mesh)) == pytest.approx([volume for _, volume in SOLIDS.values()])
    assert sorted(map(len, facets(mesh, "plate"))) == [3, 4]
    assert says(mesh, "curves", "côté gauche")


@pytest.mark.parametrize(("kind", "per_edge"), [(9, 1), (20, 2), (22, 3)])
def test_higher_order_cells_give_a_node_on_each_edge(read, kind, per_edge):
    corners = [(0, 0, 0), (12, 0, 0), (0, 12, 0)]
    steps = [12 * (k + 1) // (per_edge + 1) for k in range(per_edge)]
    points = corners + [(s, -1, 0) for s in steps] + [(12 - s, s, 0) for s in steps]
    points += [(0, 12 - s, 0) for s in steps]
    mesh = read("a.msh", gmsh2("", points, [(kind, 0, range(1, len(points) + 1))]))
    middle = steps[per_edge // 2]
    assert midpoints(mesh) == {
        shape((0, 0), (12, 0)): (middle, -1),
        shape((12, 0), (0, 12)): (12 - middle, middle),
        shape((0, 12), (0, 0)): (0, 12 - middle),
    }


def test_a_cell_twice_in_one_group_is_left_for_the_checks_of_the_mesh(read):
    elements = [(2, 1, (1, 2, 3))] * 2 + [(2, 2, (3, 2, 1))]
    assert read("a.msh", gmsh2(elements=elements)).cell_numbers.tolist() == [1, 2]


def test_groups_lost_to_save_all_and_unused_sections_are_noted(read):
    mesh = read("a.msh", gmsh2(elements=[(2, 0, (1, 2, 3))]) + b"$NodeData\n1\n$EndNodeData\n")
    assert says(mesh, "SaveAll")
    assert says(mesh, "$NodeData")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            gmsh2().replace(b"$Nodes\n5", b"$Nodes\n1000000000000"),
            "line 10: 1,000,000,000,000 nodes",
        ),
        (gmsh2("<").replace(b"$Nodes\n5", b"$Nodes\n1000000000000"), "1,000,000,000,000 nodes"),
        (gmsh4().replace(b"2 1 0 5", b"2 1 0 1000000000000"), "1,000,000,000,000 nodes"),
        (
            gmsh4("<").replace(struct.pack("<iQ", 0, 5), struct.pack("<iQ", 0, 10**12), 1),
            "1,000,000,000,000 nodes",
        ),
        (gmsh2().replace(b"20 50 30", b"20 51 30"), "line 23: cell 5 uses node 51"),
        (gmsh4().replace(b"20 50 30", b"20 51 30"), "line 38: cell 5 uses node 51"),
        (gmsh2().replace(b"2.5", b"2,5"), "line 15: expected a number, found '2,5'"),
        (gmsh2().replace(b"\n50 ", b"\n40 "), "line 15: node 40 is defined twice"),
        (gmsh2(elements=[(1, 1, (1, 2))]), "put the surface in one too"),
        (gmsh2(elements=[(34, 1, (1, 2, 3))]), "type 34 is not read"),
        (gmsh4().replace(b"4.1 0", b"4 0"), "save as version 4.1 or 2.2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults_are_named(refusal, data, message):
    assert message in refusal("a.msh", data)
