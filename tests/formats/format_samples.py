"""One small plate in every format: a unit square, and a triangle on its right side."""

import base64
import io
import struct
import zlib

import numpy as np
import scipy.io
from format_checks import shape

POINTS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2.5, 0.5, 0]])
PLATE = {shape((0, 0), (1, 0), (1, 1), (0, 1)), shape((1, 0), (2.5, 0.5), (1, 1))}
LEFT = {shape((0, 0), (0, 1))}
CUBE = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
CUBE_FACES = [(3, 2, 1, 0), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
# Corners among those of the cube, counted from 1, and volumes.
SOLIDS = {
    "tetrahedron": ((1, 2, 4, 5), 1 / 6),
    "pyramid": ((1, 2, 3, 4, 5), 1 / 3),
    "wedge": ((1, 2, 4, 5, 6, 8), 1 / 2),
    "hexahedron": ((1, 2, 3, 4, 5, 6, 7, 8), 1),
}


class GmshWriter:
    """Records are a `struct` layout and its values, written as text or in a byte order."""

    def __init__(self, version, order):
        self.order = order
        self.data = f"$MeshFormat\n{version} {int(bool(order))} 8\n".encode()
        if order:
            self.record("i", 1)
        self.end("MeshFormat")
        self.text('$PhysicalNames\n2\n1 1 "côté gauche"\n2 1 "plate"\n$EndPhysicalNames')

    def text(self, line):
        self.data += f"{line}\n".encode()

    def record(self, layout, *values):
        if self.order:
            self.data += struct.pack(self.order + layout, *values)
        else:
            self.text(" ".join(map(str, values)))

    def end(self, section):
        self.text("\n" * bool(self.order) + f"$End{section}")


def gmsh2(order="", points=POINTS, elements=None, parametric=False):
    """Elements are (type, physical tag, nodes from 1); the file's tags are 10 times those."""
    twice = [(1, tag, (4, 1)) for tag in (1, 7)] + [(3, tag, (1, 2, 3, 4)) for tag in (1, 2)]
    elements = elements or [*twice, (2, 1, (2, 5, 3))]
    out, section = GmshWriter("2.2", order), "ParametricNodes" if parametric else "Nodes"
    out.text(f"${section}\n{len(points)}")
    for number, point in enumerate(points, 1):
        extra = (1, 1, 0.5) * parametric
        out.record("i3d" + "iid" * parametric, 10 * number, *point, *extra)
    out.end(section)
    out.text(f"$Elements\n{len(elements)}")
    for number, (kind, tag, nodes) in enumerate(elements, 1):
        head = (kind, 1, 2, number) if order else (number, kind, 2)
        out.record(f"{6 + len(nodes)}i", *head, tag, 1, *(10 * node for node in nodes))
    out.end("Elements")
    return out.data


def gmsh4(order="", parametric=False):
    """As saved with SaveAll: a point, a curve and a surface belong to no group."""
    out, box = GmshWriter("4.1", order), (0.0,) * 6
    out.text("$Entities")
    out.record("4Q", 1, 2, 2, 0)
    out.record("i3dQ", 1, *box[:3], 0)
    out.record("i6dQ2iQi", 1, *box, 2, 1, -7, 1, 1)
    out.record("i6dQQ", 2, *box, 0, 0)
    out.record("i6dQiQ", 1, *box, 1, 1, 0)
    out.record("i6dQQ", 2, *box, 0, 0)
    out.end("Entities")
    out.text("$Nodes")
    out.record("4Q", 1, 5, 10, 50)
    out.record("3iQ", 2, 1, int(parametric), 5)
    out.record("5Q", 10, 20, 30, 40, 50)
    for point in POINTS:
        out.record("3d" + "2d" * parametric, *point, *(0.25, 0.75) * parametric)
    out.end("Nodes")
    out.text("$Elements")
    out.record("4Q", 5, 5, 1, 5)
    blocks = [
        ((0, 1, 15), (10,)),
        ((1, 1, 1), (40, 10)),
        ((1, 2, 1), (10, 20)),
        ((2, 1, 3), (10, 20, 30, 40)),
        ((2, 2, 2), (20, 50, 30)),
    ]
    for number, (head, nodes) in enumerate(blocks, 1):
        out.record("3iQ", *head, 1)
        out.record(f"{1 + len(nodes)}Q", number, *nodes)
    out.end("Elements")
    return out.data


ABAQUS_MESH = """\
*Node
1, 0., 0.
2, 1.0D0, , 0.
3, 1., 1.
** a comment, amid the data
4, 0., 1.
50, 2.5, .5,
*Element, type=S4R,
  elset=Square
1, 1, 2,
3, 4
*ELEMENT, TYPE=S3
2, 2, 50, 3
"""
ABAQUS = f"""\
*Heading
Tôle, 2 mm
*Part, name=Panel
{ABAQUS_MESH}*Nset, nset=Côté, generate
1, 4, 3
*Surface, type=ELEMENT, name=Left
square, E4
*Shell Section, elset=Square, material=Steel
0.002, 5
*End Part
*Assembly, name=Assembly
*Instance, name=Panel-1, part=PANEL
*End Instance
*Nset, nset=Tip, instance=Panel-1
2, 50
*End Assembly
*Material, name=Steel
*Boundary
Tip, ENCASTRE
"""
NASTRAN = """\
SOL 103
CEND
TITLE = Tôle, 2 mm
BEGIN BULK
$ small, packed, large, free and tabbed fields
GRID           1              0.      0.      0.
GRID           2       01.0000000.0000000.000000
GRID*                  3               0           10.-1            .1+1*G3
*G3                   0.
grid,4,,0.,1.D0
GRID\t50\t\t2.5\t5.E-1\t0.
CQUAD4         1       1       1       2       3       4
CTRIA3,2,1,2,50,3
PSHELL         1       1    .002
SPC1           3  123456       1                                        +A
+A             4
SET1,9,2,THRU,60
ENDDATA
"""
OFF = "OFF\n# tôle\n5 2 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n2.5 .5 0\n4 0 1 2 3\n3 1 4 2 0.5 0.5 0\n"
OBJ = """\
mtllib tôle.mtl
v 0 0 0
v 1 0 0
v 1 1 0
  v 0 1 0 1.0
vn 0 0 1
f 1//1 2//1 \\
  3//1 4//1
v 2.5 .5 0 # the tip
f 2/1 -1/1 -3/1
g left
l 4 1
"""
TRIANGLES = POINTS[[[0, 1, 2], [0, 2, 3], [1, 4, 2]]]
STL = "solid tôle\n{}endsolid tôle\n".format(
    "".join(
        "facet normal 0 0 1\n outer loop\n"
        + "".join(f"  vertex {x} {y} {z}\n" for x, y, z in triangle)
        + " endloop\nendfacet\n"
        for triangle in TRIANGLES
    )
)
BINARY_STL = struct.pack("<80sI", b"solid, though binary", 3) + b"".join(
    struct.pack("<12fH", 0, 0, 1, *triangle.ravel(), 0) for triangle in TRIANGLES
)
VTK = """\
# vtk DataFile Version 3.0
tôle
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 5 double
0 0 0 1 0 0 1 1 0
0 1 0 2.5 .5 0
CELLS 3 12
2 3 0
4 0 1 2 3
3 1 4 2
CELL_TYPES 3
3 9 7
CELL_DATA 3
SCALARS CellEntityIds int 1
LOOKUP_TABLE default
7 1 1
"""


def vtu(compressed=False, points=POINTS, **cell_arrays):
    def array(name, values, extra=""):
        values = np.ravel(values)
        kind, text = values.dtype.name.title(), " ".join(map(str, values))
        if compressed:
            block = zlib.compress(values.tobytes())
            header = struct.pack("<4I", 1, values.nbytes, values.nbytes, len(block))
            text = (base64.b64encode(header) + base64.b64encode(block)).decode()
        form = "binary" if compressed else "ascii"
        return f'<DataArray type="{kind}" Name="{name}" format="{form}"{extra}>{text}</DataArray>\n'

    plate = {"connectivity": [0, 1, 2, 3, 1, 4, 2], "offsets": [4, 7], "types": [9, 5]}
    cell_arrays = cell_arrays or plate
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!-- tôle -->\n'
        '<VTKFile type="UnstructuredGrid" compressor="vtkZLibDataCompressor"><UnstructuredGrid>\n'
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(cell_arrays["types"])}">\n'
        + "<Points>{}</Points>\n".format(array("Points", points, ' NumberOfComponents="3"'))
        + f"<Cells>{''.join(array(*item) for item in cell_arrays.items())}</Cells>\n"
        + "</Piece></UnstructuredGrid></VTKFile>\n"
    )


def cell_array(items):
    cells = np.empty((len(items), 1), object)
    for row, item in enumerate(items):
        cells[row, 0] = np.asarray(item)
    return cells


def mat(compressed=False, **variables):
    cells = cell_array([np.uint8([1, 2, 3, 4]), [2.0, 5.0, 3.0]])
    variables = variables or {"node": POINTS[:, :2], "elem": cells}
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables, do_compression=compressed)
    return b"MATLAB 5.0".ljust(116) + stream.getvalue()[116:]  # without the date


# No header and no tables, as simple programs write it. Each word stands on its own line.
DXF = """\
0 SECTION 2 BLOCKS
0 BLOCK 2 hole 70 0 10 0 20 0 0 CIRCLE 8 0 10 0 20 0 40 0.1 0 ENDBLK
0 ENDSEC 0 SECTION 2 ENTITIES
0 LINE 8 côté 10 0 20 1 11 0 21 -1
0 ARC 8 rim 10 0 20 0 40 1 50 270 51 90
0 INSERT 8 bolt 2 hole 10 0.5 20 0
0 ENDSEC 0 EOF
""".replace(" ", "\n")
TEXT_SAMPLES = {
    "text2.msh": gmsh2().decode(),
    "text4.msh": gmsh4().decode(),
    "plate.inp": ABAQUS,
    "plate.bdf": NASTRAN,
    "plate.off": OFF,
    "plate.obj": OBJ,
    "text.stl": STL,
    "plate.vtk": VTK,
    "text.vtu": vtu(),
    "zlib.vtu": vtu(compressed=True),
    "plate.dxf": DXF,
}
SAMPLES = {name: text.encode() for name, text in TEXT_SAMPLES.items()} | {
    "binary2.msh": gmsh2("<"),
    "binary4.msh": gmsh4("<"),
    "binary.stl": BINARY_STL,
    "plain.mat": mat(),
    "zlib.mat": mat(compressed=True),
}
