"""Tables of places, as people and programs write them."""

import pytest

from platevem.errors import InputError
from platevem.formats.places import read_places

IN_MM = {"name": "U1", "x": "1.5 mm", "y": "-2.0 mm"}
KICAD = "## Unit = mm, Angle = deg.\n# Ref  Val  PosX  PosY  Side\nU1  10k  1.5  -2  top\n## End\n"


def read(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "places.csv").write_bytes(text.encode(encoding))
    return read_places(path, ["mass", "turn"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("x,y\n1.5,-2\n", {"x": 1.5, "y": -2}),
        ("Name;X [mm];Y [mm];Größe\r\nU1;1,5;-2;a.b\r\n;;;\r\n", IN_MM),
        ('Designator,Comment,Mid X,Mid Y\nU1,"1,5 k",1.5mm,-2mm\n', IN_MM),
        ('Board 7\n\n"Designator","Center-X(mm)","Center-Y(mm)","Ref X"\nU1,1.5,-2,0\n', IN_MM),
        ("label\tx_mm\ty_mm\tmass\nU1\t1.5\t-2\t\n", IN_MM),
        (KICAD, IN_MM),
        ("x,y,Rot,Weight (g)\n0,0,90,2 oz\n", {"x": 0, "y": 0, "turn": 90, "mass": "2.0 oz"}),
    ],
)
def test_exports_are_read(tmp_path, text, row, encoding):
    assert list(read(tmp_path, text, encoding).values()) == [row]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4\n", "headings that names x and y"),
        ("x,y\n", "no places below"),
        ("x,y\n1,2\n\n1,5,2,5\n", "line 4: it has 4 cells under 2 headings"),
        ("x,y\n1\n", "line 2: 'y': the cell is empty"),
        ("x,y,mass\n1,2,#N/A\n", "line 2: 'mass': cannot read '#N/A'"),
        ("x,y,mas\n1,2,3\n", "line 1: unknown heading 'mas': did you mean 'mass'"),
        ("x,y,PosX\n1,2,3\n", "'x' and 'PosX' both give the x"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
