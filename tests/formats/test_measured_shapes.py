"""Measured shapes from universal files and typed tables."""

import numpy as np
import pytest

import platevem as pv

NAN = np.nan


def dataset(kind, *lines):
    return "".join(f"{line}\n" for line in ["    -1", f"{kind:>6}", *lines, "    -1"])


def integers(*values):
    return "".join(f"{value:10}" for value in values)


def reals(*values):
    """Six in a line, with so many digits that a negative one touches its neighbour."""
    rows = (values[start : start + 6] for start in range(0, len(values), 6))
    return "\n".join("".join(f"{value:13.6E}" for value in row) for row in rows)


def nodes(points, of_point=0, of_values=0):
    rows = (integers(n, of_point, of_values, 8) + reals(*point) for n, point in points.items())
    return dataset(15, *rows)


def records(values):
    return [f"{integers(label)}\n{reals(*row)}" for label, row in values.items()]


def mode(values, head=(2, 2, 8, 2, 3), numbers=(50, 0, 0, 0)):
    start = [*["NONE"] * 5, integers(1, *head), integers(2, len(numbers), 1, 1), reals(*numbers)]
    return dataset(55, *start, *records(values))


def units(factor):
    return dataset(164, integers(9) + "USER", f"{factor:25.17E}".replace("E", "D") * 3, "0.0")


def by_points(kind=0):
    """At (1, 0, 0), with x along the global y and z along the global x."""
    return dataset(18, integers(2, kind, 0, 8, 1), "SYS", reals(1, 0, 0, 1, 5, 0, 4, 1, 0))


NODES, MODE = nodes({7: (1, 2, 3)}), mode({7: (4, 5, 6)})
ROWS = [reals(0, 1, 0), reals(0, 0, 1), reals(1, 0, 0), reals(1, 0, 0)]
BY_MATRIX = dataset(2420, integers(1), "Part", integers(2, 0, 8), "SYS", *ROWS)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "test.unv").write_bytes(text.encode("latin-1"))
        return pv.read_shapes(tmp_path / "test.unv")

    return read


def test_a_file_as_test_software_writes_it(read):
    binary = "    -1\n    58b     1     2\n" + "NONE\n" * 11 + "\0\xff\n\x81\r    -1\n"
    eigenvalue = 2 * np.pi * np.array([-5, 12])
    text = (
        dataset(151, "Prüfstand")
        + units(1 / 0.0254)
        + nodes({30: (3, 0, 0), 10: (1, 0, 0), 99: (9, 9, 9), 20: (2, -1, 0)})
        + binary
        + mode({20: (0, 0, -2), 10: (0, 0, 1)})
        + dataset(82, integers(1, 2, 8), "line", integers(10, 20))
        + mode({10: range(6)}, head=(2, 4, 2, 2, 6))  # stresses
        + mode({30: -np.arange(12.0)}, head=(3, 3, 12, 5, 6), numbers=(*eigenvalue, 0, 0, 0, 0))
    )
    measured = read(text.replace("\n", "   \r\n"))
    assert (measured.names, measured.length_unit) == (("10", "20", "30"), "in")
    assert measured.points.tolist() == [[1, 0, 0], [2, -1, 0], [3, 0, 0]]
    assert measured.frequencies == pytest.approx([50, 13], rel=1e-5)
    np.testing.assert_equal(measured.shapes[0, :2], [[0, 0, 1], [0, 0, -2]])
    np.testing.assert_equal(measured.shapes[1, 2], [-1j, -2 - 3j, -4 - 5j])
    assert np.isnan(measured.shapes[..., 0]).tolist() == [[0, 0, 1], [1, 1, 0]]


def test_the_newer_datasets_are_global_and_an_odd_unit_becomes_metres(read):
    head = [integers(1), "Mode", integers(1), *["NONE"] * 5, integers(1, 2, 2, 8, 2, 3)]
    head += [integers(*[0] * 8), integers(0, 0), reals(0, 80, *[0] * 10)]
    text = BY_MATRIX + dataset(2411, integers(7, 2, 2, 8), " 1.0D+01 2.0D+01 0.0D+00")
    text += dataset(2414, *head, *records({7: (4, 5, 6)}))
    assert read(text).length_unit is None
    measured = read(units(10) + text)
    assert (measured.length_unit, measured.frequencies) == ("m", [80])
    assert measured.points[0] == pytest.approx([1, 2, 0])
    assert measured.shapes.tolist() == [[[4, 5, 6]]]


@pytest.mark.parametrize("system", [by_points(), BY_MATRIX])
def test_local_places_are_converted_and_local_directions_refused(read, system):
    measured = read(system + nodes({7: (1, 2, 3)}, 2, 1) + MODE)
    assert measured.points[0] == pytest.approx([4, 1, 2])
    assert measured.shapes[0, 0] == pytest.approx([4, 5, 6])
    with pytest.raises(pv.InputError, match="node 7, whose displacement system is turned"):
        read(system + nodes({7: (1, 2, 3)}, 0, 2) + MODE)


def test_a_typed_table(read):
    measured = read("Tap test\nName;X;Y;Mode 1;Mode 2\nf [Hz];;;10,5;20\na;1,5;2;1-2i\nb;3;4;;-1\n")
    assert (measured.names, measured.length_unit) == (("a", "b"), None)
    assert measured.points.tolist() == [[1.5, 2], [3, 4]]
    assert measured.frequencies.tolist() == [10.5, 20]
    np.testing.assert_equal(measured.shapes, [[1 - 2j, NAN], [NAN, -1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NODES + MODE + MODE[:-9], "line 19: dataset 55 has no end"),
        (NODES + MODE.replace("5.000000E+00", "************"), "line 16: cannot read"),
        (NODES + mode({7: (4, 5)}), "a label and 3 numbers for each node"),
        (NODES + mode({8: (4, 5, 6)}), "line 6: dataset 55 has values at node 8, which no"),
        (NODES + nodes({7: (0, 0, 0)}) + MODE, "node 7 a second place"),
        (NODES, "no mode shapes.* Its datasets are 15"),
        (units(1) + NODES + units(1000) + MODE, "changes the length unit"),
        (nodes({7: (1, 2, 3)}, 2) + MODE, "system 2, which the file does not define"),
        (by_points(1) + nodes({7: (1, 2, 3)}, 2) + MODE, "system 2, which is not Cartesian"),
        ("hello", "neither a universal file nor a table"),
        ("name,x,y,channel\na,1,2,3", "line 1: the headings after the coordinates"),
        ("name,x (mm),y (in),mode 1\na,1,2,3", "line 1: the coordinates need one unit"),
        ("name,x,y,mode 1\na,1,,3", "line 2: 'a' needs 2 coordinates"),
        ("name,x,y,mode 1\na,1,2,3,5", "line 2: it has 5 cells under 4 headings"),
        ("name;x;y;mode 1\na;1,000;2.5;3", "line 2: cannot read '1,000'"),
    ],
)
def test_a_faulty_file_is_refused(read, text, message):
    with pytest.raises(pv.InputError, match=f"test.unv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"points": [0, 1]}, "points must have the shape"),
        ({"points": [(0, 0), (NAN, 0)]}, "point 2 is not finite"),
        ({"shapes": [[1, 2, 3]]}, "for 2 points, shapes must have"),
        ({"shapes": [[NAN, NAN]]}, "shape 1 has no measured value"),
        ({"shapes": [["a", "b"]]}, "array of numbers"),
        ({"frequencies": [-1]}, "negative"),
        ({"length_unit": "yard"}, "length_unit must be one of"),
        ({"names": "ab"}, "list of 2 texts"),
    ],
)
def test_measured_checks_its_arrays(changes, message):
    with pytest.raises(pv.InputError, match=message):
        pv.Measured(**{"points": [(0, 0), (1, 0)], "shapes": [[1, NAN]]} | changes)
