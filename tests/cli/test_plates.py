"""Units, points, lines, regions and materials, on their way from flags and cases to the plate."""

import ezdxf
import pytest
from command_tools import answer, eigenvalues, values_of

import platevem as pv
from platevem.cases.building import mesh_of, problem_of
from platevem.cli import text

pytestmark = pytest.mark.parallel

PANEL = """
input = "rectangle"
sides = [300, 200]
material = "steel"
thickness = 2
length_unit = "mm"
"""
OAK = "[materials.oak]\nyoung = [12e9, 1e9]\nshear = 1e9\npoisson = 0.35\ndensity = 700\n"
POST = '[[point]]\nat = [10, 10]\nhold = "supported"\n'
RIB = "[[line]]\npoints = [[0, 50], [300, 50]]\n"
WITH_UNITS = """
input = "rectangle"
sides = ["30 cm", "0.2m"]
material = "Oak"
thickness = "0.125in"
angle = "30°"
length_unit = "mm"

[materials.oak]
young = ["12 GPa", "1000 N/mm²"]
shear = "1e3 MPa"
poisson = 0.35
density = "0.7 g/cm3"

[[point]]
at = ["6mm", "0.5in"]
spring = "5 kN/mm"
mass = "60 g"

[[line]]
on = "x=30cm"
spring = "2 N/mm2"
rotational-spring = "0.8 kN·m/rad/m"
bending_stiffness = "1.4e8 N mm^2"
torsion_stiffness = "4 N*m2"
mass_per_length = "0.16 g/mm"

[[region]]
centre = ["15cm", 100]
radius = "1in"
thickness = "0.4 cm"
plies = ["45 deg", {angle = -45, material = "carbon", thickness = "500 um"}]
mass = "0.002 t"
mass_per_area = "0.15 g/cm2"
foundation = "5 MPa/m"
"""
REFUSED_TABLES = {
    POST + POST + 'mass = "5 N"': "point 2: 'mass': the unit of '5 N' does not fit: a mass .* kg",
    POST + POST + "mass = -1": "point 2: mass must not be negative",
    POST + 'name = "foot"\nspring = -1': "point 'foot': spring must not be negative",
    POST + 'name = "foot"\nsprng = 1': "point 'foot': unknown key 'sprng': did you mean 'spring'",
    POST + "name = 3": "point 1: 'name' must be text",
    POST + "modes = 3": "point 1: unknown key 'modes': it belongs above the first table",
    POST + "rotational_spring = 1": "point 1: 'rotational_spring': a slope cannot be held",
    POST + "rotary-inertia = 1": "point 1: 'rotary-inertia': a slope cannot be held",
    POST + "slope = 0": "point 1: 'slope': a slope cannot be held",
    POST.replace("supported", "clamped"): "point 1: a slope cannot be held",
    POST + POST.replace("10, 10", "310, 10"): "point 2.*310",
    POST.replace("10, 10", "true, 10"): "point 1: 'at': it must be a length",
    POST.replace("10, 10", "10"): "point 1: at must be a point",
    "[[point]]\nmass = 1": "point 1: it needs either 'at' or 'on'",
    '[[point]]\non = "feet"\nmass = 1': "point 1: .*feet",
    "point = 3": r"'point' must be \[\[point\]\] tables",
    "[[lines]]": "unknown key 'lines': did you mean 'line'",
    RIB + 'spring = "5 N/m"': "line 1: 'spring': .* a spring along a line takes .* N/m/m",
    RIB + "mass = 1": "line 1: unknown key 'mass'",
    RIB + 'bends = ["1 mm"]': "line 1: 'bends': .* an angle",
    OAK + '[[region]]\nmaterial = "ash"': "region 1: there is no material 'ash'.* own: oak",
    "[[region]]\nplies = [0, {angel = 5}]": "region 1: 'plies': ply 2: .* did you mean 'angle'",
    "[[region]]\nplies = [{thickness = 0}]": "region 1: 'plies': ply 1: .*thickness must be",
    '[[region]]\nplies = "[0/x]"': "region 1: cannot read the plies",
    "plies = 45": "'plies': it must list angles or tables",
    OAK.replace("0.35", "4"): "material 'oak': the material is not positive definite",
    OAK.replace("density = 700", ""): "material 'oak': it also needs 'density'",
    OAK.replace("700", '"700 kg"'): "material 'oak': 'density': the unit",
    OAK + "tol = 1e-3": "material 'oak': unknown key 'tol': it belongs above",
    "[materials]\nyoung = 1": "'materials' must be tables with a name each",
    'overlays = "ribs"': "'overlays' applies to the layers of a drawing",
    "mass_at = [1, 2]": "'mass_at': it takes a point and a mass",
}
REFUSED_FLAGS = {
    "square --thickness 2kg": "--thickness: the unit of '2kg' does not fit: a length",
    "square --thickness -2mm --material steel": "thickness must be a number above 0",
    "square --thickness 2mm --length-unit yd": "no length unit 'yd'",
    "square --max-frequency 2mm": "--max-frequency: .* Hz",
    "square --young 1,2,3": "--young: it takes one modulus, or two",
    "square --material steel --young 9GPa,1GPa --thickness 1": "needs its shear modulus",
    "square --material fr4 --young 20GPa --thickness 1": "fr4 is orthotropic",
    "square --supported-at 0.5 --supported-at 0.5": "--supported-at: it takes a point, X,Y",
    "square --supported-at 2,0": "supported-at.*2",
    "square --mass-at 0.5,0.5": "--mass-at: it takes a point and a mass",
    "square --mass-at 0.5,0.5,1mm": "--mass-at: .* a mass takes",
    "square --mass-at 0,0,1 --mass-at 0.5,0.5,-1": "mass-at 2.*must not be negative",
    "rectangle": "needs its sides",
    "rectangle --sides 3x2": "--sides: it takes two lengths",
    "missing.dxf --radius 2": "--radius does not apply to a file",
    "cube --supported-at 0,0": "no meaning in 3D",
    "cube --angle 30": "angle has no meaning in 3D",
    "cube --plies 0,90": "plies has no meaning in 3D",
}


@pytest.fixture
def case(tmp_path):
    def write(contents):
        (tmp_path / "case.toml").write_text(contents, encoding="utf-8")
        return str(tmp_path / "case.toml")

    return write


@pytest.fixture
def drawing(tmp_path):
    """A plate of 8 by 4 inches, with a rib and a patch on layers of their own."""
    document = ezdxf.new(units=1)
    space = document.modelspace()
    space.add_lwpolyline([(0, 0), (8, 0), (8, 4), (0, 4)], close=True)
    document.saveas(tmp_path / "bare.dxf")
    space.add_line((2, 0), (2, 4), dxfattribs={"layer": "rib"})
    space.add_circle((5, 2), 1, dxfattribs={"layer": "patch"})
    document.saveas(tmp_path / "plate.dxf")
    return tmp_path


def plate(line, *more):
    return problem_of(values_of(["solve", *line.split(), *more]))[0]


def test_every_quantity_of_a_case_takes_a_unit(case):
    found = plate("", case(WITH_UNITS))
    assert found.mesh.bounds.tolist() == [[0, 0], [300, 200]]
    assert (found.thickness, found.angle) == (3.175, 30)
    assert found.material == pv.Material((12e9, 1e9), 0.35, 700, 1e9)
    assert found.points == (pv.Point((6, 12.7), spring=5e6, mass=0.06),)
    springs = {"spring": 2e6, "rotational_spring": 800}
    rib = {"bending_stiffness": 140, "torsion_stiffness": 4, "mass_per_length": 0.16}
    assert found.lines == (pv.Line(on="x=30cm", **springs, **rib),)
    section = {"thickness": 4, "plies": [45, pv.Ply(-45, pv.Material.named("carbon"), 0.5)]}
    loads = {"mass": 2, "mass_per_area": 1.5, "foundation": 5e6}
    assert found.regions == (pv.Region(centre=(150, 100), radius=25.4, **section, **loads),)


def test_flags_take_units_and_negative_numbers():
    found = plate(
        "disc --radius 1ft --length-unit in --young 20Msi,10GPa --shear 5e9 --poisson 0.3 "
        "--density 1.6g/cm3 --thickness 2.54mm --angle -30deg --plies -45,45 --supported-at -6,0 "
        "--supported-at=6,-1 --supported-at -.5ft,127mm --mass-at -1,2,60g --mass-at 0,0,2"
    )
    assert (found.mesh.extent, found.thickness, found.angle) == (pytest.approx(24), 0.1, -30)
    assert found.material.young == pytest.approx((137.895e9, 10e9), rel=1e-5)
    assert [ply.angle for ply in found.plies] == [-45, 45]
    assert [(point.at, point.hold, point.mass) for point in found.points] == [
        (((-6, 0), (6, -1), (-6, 5)), "supported", 0),
        (((-1, 2),), None, 0.06),
        (((0, 0),), None, 2),
    ]


def test_the_length_unit_does_not_change_the_frequencies():
    line = "solve rectangle --sides 300mm,8in --thickness 2mm --material steel --clamped x=30cm"
    line += " --mass-at 0,4in,0.1kg --max-frequency 0.03kHz --order 4 --steps 0"
    metres, inches = (answer(f"{line} --length-unit {unit}").data for unit in ("m", "in"))
    assert len(metres["modes"]) == 1
    assert eigenvalues(inches) == pytest.approx(eigenvalues(metres), rel=1e-7)
    assert inches["mass"] == pytest.approx(0.3 * 0.2032 * 0.002 * 7850 + 0.1)


def test_lengths_go_into_the_unit_of_a_drawing(drawing):
    found = plate(
        "--cell-size 25.4mm --thickness 2.54mm --material steel", str(drawing / "bare.dxf")
    )
    assert (found.length_unit, found.thickness) == ("in", 0.1)
    assert found.mesh.cell_count == pv.read_mesh(drawing / "bare.dxf", cell_size=1).cell_count
    other = mesh_of(values_of(["info", str(drawing / "bare.dxf"), "--cell-size", "2in"]))
    assert other.cell_count < found.mesh.cell_count


def test_layers_with_features_are_no_part_of_the_outline(drawing, case):
    path = case(
        'input = "plate.dxf"\noverlays = "rib"\n[[line]]\non = "rib"\nmass_per_length = 1\n'
        '[[region]]\non = "patch"\nmass = 3'
    )
    assert plate("", path).mass == pytest.approx(8 * 4 + 4 + 3)
    shown = answer("info", path).text
    assert "\nInner groups:\n" in shown and "\n  rib: 1 edge\n" in shown
    with pytest.raises(pv.InputError, match=r"'overlays': .* no layer 'pach' .* patch"):
        plate("", case('input = "plate.dxf"\noverlays = ["Rib", "pach"]'))


def test_a_case_has_the_options_for_points_as_keys(case):
    path = case(PANEL + 'supported_at = [[0, 0], [300, 0]]\nmass_at = [40, "1in", "60g"]\n' + POST)
    places = [point.at for point in plate("", path).points]
    assert places == [((10, 10),), ((0, 0), (300, 0)), ((40, 25.4),)]
    assert plate("--supported-at 5,5", path).points[1].at == ((5, 5),)


def test_the_material_of_a_case_wins_everywhere(case):
    tables = OAK.replace("oak", "steel") + '[[region]]\nmaterial = "steel"'
    found = plate("", case(PANEL + 'plies = [{material = "steel"}]\n' + tables))
    materials = found.material, found.plies[0].material, found.regions[0].material
    assert [material.density for material in materials] == [700] * 3


@pytest.mark.parametrize("tables", REFUSED_TABLES, ids=range(len(REFUSED_TABLES)))
def test_a_faulty_table_is_refused_with_its_place(tables, case):
    with pytest.raises(pv.InputError, match=rf"^[^:]*case\.toml: {REFUSED_TABLES[tables]}"):
        plate("", case(PANEL + tables))


@pytest.mark.parametrize("line", REFUSED_FLAGS)
def test_a_faulty_flag_is_refused_by_name(line):
    with pytest.raises(pv.InputError, match=REFUSED_FLAGS[line]):
        plate(line)


@pytest.mark.parametrize("table", [POST, RIB + "spring = 1", "[[region]]\nmass = 1"])
def test_tables_are_refused_in_3d(table, case):
    with pytest.raises(pv.InputError, match=r"case\.toml: \w+ 1 has no meaning in 3D"):
        plate("", case('input = "cube"\n' + table))


def test_info_checks_the_tables_too(case):
    assert "x from 0 to 300" in answer("info", case(WITH_UNITS)).text
    with pytest.raises(pv.InputError, match="material 'oak'"):
        answer("info", case(PANEL + OAK.replace("700", "-1")))


def test_the_plate_is_stated_in_a_line_or_two(case):
    posts = "supported_at = [[0, 0], [300, 0]]\n"
    found = plate("", case(PANEL + posts + '[[region]]\nname = "paint"\nmass = 0.1\nangle = 0'))
    assert text.size(found) == "Plate: 300 x 200 mm, 2 mm thick, mass 1.042 kg"
    assert text.attached(found) == [
        "Attached: point 'supported-at' (supported at 2 points); region 'paint' (mass, own section)"
    ]
    many = plate("square" + "".join(f" --mass-at {x / 4},{y},1" for x in range(5) for y in (0, 1)))
    assert text.size(many) == "Plate: 1 x 1, mass 11 (no material: D = rho t = 1)"
    assert text.attached(many)[0].endswith("; and 4 more")
    assert text.attached(plate("square")) == []


def test_the_size_includes_the_bulge_of_an_arc(case):
    points = "[[3, 4], [-4, -3]]\nbends = [163.73979529168807, 196.26020470831193]"
    circle = plate("", case(f"cell_size = 7\n[[outline]]\npoints = {points}"))
    assert circle.mesh.extent < 9.999
    assert text.size(circle).startswith("Plate: 10 x 10, mass 78.5398 ")


def test_the_table_sums_the_effective_masses():
    shown = answer("solve rectangle --sides 4,1 --supported all --modes 3 --tol 1e-5").text
    shares = [line.split()[-2:] for line in shown.splitlines()[2:5]]
    # Navier's mode (m, 1) has 64 / (π⁴ m²) for odd m.
    assert shares == [["0.6570", "0.6570"], ["0.0000", "0.6570"], ["0.0730", "0.7300"]]
    assert "Total mass 4," in shown
