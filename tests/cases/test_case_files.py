"""Case files say what the flags can, and yield to them."""

import pytest
from command_tools import FIXTURES, answer, eigenvalues, shared, values_of

import platevem as pv

pytestmark = pytest.mark.parallel

CASE = 'input = "square"\nclamped = "left"\nsupported = ["right", "top"]\nmodes = 2\nsteps = 0\n'
SQUARE = "[[outline]]\npoints = [[0, 0], [1, 0], [1, 1], [0, 1]]\n"
REFUSED = {
    CASE + "thikness = 1": "unknown key 'thikness': did you mean 'thickness'",
    CASE + "zzz = 1": "the keys are cells, size",
    CASE + "max_dofs = 500\nmax-dofs = 600": "given twice",
    CASE + 'tol = "small"': "'tol' must be a number",
    CASE + "order = true": "'order' must be a whole number",
    CASE + "guided = [1]": "'guided' must be text",
    CASE + "tol = ": r"case\.toml: .*",
    CASE + "format_version = 2": "upgrade",
    "": "empty",
    "modes = 1": "either 'input' or",
    CASE + SQUARE: "not both",
    'input = "plate.msh"': r"plate\.msh",
    "outline = 3": "tables",
    "outline = []": "outline",
    SQUARE + "modes = 3": "belongs above the first",
    SQUARE + "bend = [0, 0, 0, 0]": "did you mean 'bends'",
    SQUARE + "bends = [0, 0]": "bends must be 4 numbers",
    SQUARE + 'names = ["a"]': "needs 4 names",
    SQUARE + "radius = 1": "either 'points', or 'centre' and 'radius'",
    "size = 3\n" + SQUARE: "--size does not apply to an outline",
    "[[outline]]\npoints = []": "points",
    "[[outline]]\npoints = [[0, 0], [1]]": "pairs of numbers",
    "[[outline]]\npoints = [[0, 0], [2, 1], [2, 0], [0, 2]]": "cross",
    "[[outline]]\ncentre = [0, 0]\nradius = -1": "radius must be",
    "[[outline]]\ncentre = 0\nradius = 1": "centre must be",
}


@pytest.fixture
def case(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "case.toml").write_bytes(text.encode(encoding))
        return str(tmp_path / "case.toml")

    return write


def test_a_case_is_the_same_as_its_flags(case):
    flags = "--clamped left --supported right --supported top --modes 2 --steps 0"
    expected = eigenvalues(answer(f"solve square {flags}").data)
    assert eigenvalues(answer("solve", case(CASE)).data) == pytest.approx(expected, rel=1e-10)


def test_flags_take_precedence(case):
    data = answer("solve", case(CASE), "--modes", 1, "--guided", "top", "--clamped", "bottom").data
    assert len(data["modes"]) == 1
    assert data["boundary"] == pytest.approx({"clamped": 1, "supported": 1, "guided": 1, "free": 1})


def test_a_material_flag_replaces_the_constants_of_the_case(case):
    path = case(CASE + "young = 1e9\npoisson = 0.1\ndensity = 1000\nthickness = 0.01")
    values = values_of(["solve", path, "--material", "steel", "--density", "7000"])
    assert (values["density"], values["thickness"]) == (7000, 0.01)
    assert not values.keys() & {"young", "poisson"}


def test_modes_and_max_frequency_replace_each_other(case):
    values = values_of(["solve", case(CASE), "--max-frequency", "2e3"])
    assert values["max_frequency"] == 2000 and "modes" not in values
    values = values_of(["solve", case('input = "square"\nmax-frequency = 50'), "--modes", "3"])
    assert values["modes"] == 3 and "max_frequency" not in values


def test_petsc_options_of_the_command_line_come_last(case):
    path = case(CASE + 'petsc_options = ["-eps_ncv 30", "-log_view"]')
    options = values_of(["solve", path, "--", "-eps_ncv", "40"])["petsc_options"]
    assert options == ["-eps_ncv", "30", "-log_view", "-eps_ncv", "40"]


@pytest.mark.parametrize("name", ["plate.msh", "meshes/plate"])
def test_paths_count_from_the_case_file(name, case, tmp_path):
    path = case(f'input = "{name}"\nout = "run"')
    values, folder = values_of(["solve", path]), shared(tmp_path)
    assert (values["input"], values["out"]) == (str(folder / name), str(folder / "run"))
    assert values_of(["solve", path, "--out", "here"])["out"] == "here"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_any_usual_encoding_is_read(encoding, case):
    path = case((SQUARE + 'name = "côté"\n').replace("\n", "\r\n"), encoding)
    assert list(answer("info", path).data["groups"]) == ["côté"]


@pytest.mark.parametrize("text", REFUSED, ids=range(len(REFUSED)))
def test_a_faulty_case_is_refused_by_name(text, case):
    with pytest.raises(pv.InputError, match=REFUSED[text]):
        answer("solve", case(text))


def test_info_shows_the_unit_of_the_case(case):
    assert "(unit: mm)" in answer("info", case('length_unit = "mm"\n' + SQUARE)).text
    assert "(unit: not stated)" in answer("info", case(SQUARE)).text


def test_a_case_of_version_1_keeps_its_meaning():
    data = answer("solve", FIXTURES / "version1/case.toml").data
    assert data["boundary"]["clamped"] == pytest.approx(40)
    assert data["boundary"]["supported"] == pytest.approx(50.26548, rel=1e-6)
    frequencies = [mode["frequency_hz"] for mode in data["modes"]]
    assert frequencies == pytest.approx([1040.30376, 1835.55038], rel=5e-5)
