"""Case files, units and variants in the library."""

import ezdxf
import numpy as np
import pytest
from command_tools import FIXTURES, answer, shared

import platevem as pv

BOARD = FIXTURES.parents[1] / "examples" / "circuit_board.toml"
PANEL = FIXTURES / "structure" / "sheared_square.toml"


def plate(**how):
    mesh = pv.domain("rectangle", sides=(400, 300), size=2)
    return pv.Plate(mesh, **{"material": "steel", "thickness": 2, "length_unit": "mm"} | how)


def test_a_case_gives_what_the_command_does():
    data = answer("solve --tol 1e-3 --modes 2 --thickness 3mm", PANEL).data
    result = pv.read_case(PANEL).solve(tol=1e-3, modes=2, thickness="3 mm")
    assert result.eigenvalues == pytest.approx([m["eigenvalue"] for m in data["modes"]], rel=1e-9)
    assert result.buckling.factors == pytest.approx(data["buckling"]["factors"], rel=1e-9)


@pytest.mark.parallel
def test_options_replace_the_files_and_leave_the_case_as_it_is(tmp_path, monkeypatch):
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)
    case, folder = pv.read_case(PANEL), shared(tmp_path)
    first = case.solve(modes=2, tol=1e-2, out=folder, title="Bay 4")
    limit = f"{1.001 * first.frequencies[0] / 1e3} kHz"
    assert len(case.solve(max_frequency=limit, tol=1e-4).frequencies) == 1
    assert (pv.load(folder)._inner.title, pv.load(folder)._inner.source) == ("Bay 4", PANEL.name)
    with pytest.raises(pv.InputError, match="unknown key 'mode': did you mean 'modes'"):
        case.solve(mode=2)


def test_a_changed_case_keeps_its_analyses():
    case = pv.read_case(BOARD)
    lighter = case.changed({"transformer.mass": "10 g"})
    assert case.plate.mass - lighter.plate.mass == pytest.approx(0.05)
    assert [a.kind for a in lighter._problem.job.analyses] == ["random", "shock"]


def test_values_with_units_are_those_without():
    def made(mm, gram, kilo, modulus):
        wood = pv.Material((modulus(11), modulus(1)), 0.3, 400, modulus(0.5))
        corners = [(mm(0), 0), (mm(100), 0), (mm(100), mm(50))]
        section = {"shape": "bar", "width": mm(3), "height": 20}
        return plate(
            clamped=f"x={mm(400)}",
            material=wood,
            thickness=mm(2),
            plies=[pv.Ply(0, thickness=mm(0.5)), pv.Ply(90)],
            points=pv.Point((mm(200), 100), mass=gram(30), spring=kilo(2)),
            lines=pv.Line([(0, 200), (400, 200)], section=section),
            regions=pv.Region(corners, plies=[pv.Ply(0, "steel", mm(1))]),
            bodies=pv.Body(centre=(300, 100), radius=mm(20), mass=gram(50)),
            columns=pv.Column((100, 120), size=mm(10), below=mm(500)),
            prestress=pv.Prestress((kilo(1), 0, 0)),
        )

    bare = made(float, lambda x: x / 1e3, lambda x: 1e3 * x, lambda x: 1e9 * x)
    texts = made(lambda x: f"{x / 10} cm", "{} g".format, "{} N/mm".format, "{} GPa".format)
    for name in (
        "material",
        "thickness",
        "plies",
        "points",
        "lines",
        "regions",
        "bodies",
        "columns",
    ):
        assert getattr(texts, name) == getattr(bare, name)
    assert texts.prestress == bare.prestress
    assert texts.boundary_measures()["clamped"] == pytest.approx(300)


def test_meshes_take_lengths_with_units(tmp_path):
    loops = [pv.Loop([(0, 0), ("0.3 m", 0), (300, "20 cm"), (0, 200)], bends=[0, "0 rad", 0, 0])]
    loops += [pv.Loop.circle((100, "0.1 m"), "1 cm"), pv.Loop.circle((200, 100), 1)]
    mesh = pv.mesh_from_outline(loops, ignore_holes_below="0.5 cm", length_unit="mm")
    made = pv.Plate(mesh, material="steel", thickness="2 mm")
    assert (made.length_unit, made.thickness) == ("mm", 2)
    assert made.area == pytest.approx(60_000 - 100 * np.pi)
    in_metres = pv.domain("rectangle", sides=("300 mm", "200 mm"))
    assert pv.Plate(in_metres).area == pytest.approx(0.06)
    with pytest.raises(pv.InputError, match="give length_unit='mm' where it is made"):
        pv.Plate(in_metres, length_unit="mm")

    drawing = ezdxf.new(units=4)  # mm
    drawing.modelspace().add_circle((0, 0), 50)
    drawing.modelspace().add_circle((0, 0), 1)
    drawing.saveas(tmp_path / "disc.dxf")
    assert (
        pv.describe(pv.read_mesh(tmp_path / "disc.dxf", ignore_holes_below="0.1 in"))["holes"] == []
    )


def test_loads_probes_and_analyses_take_units():
    def peak(at, force, duration, damping):
        history = [(0, 0), (duration, 1)]
        load, probe = pv.Load(pressure=force), pv.Probe(at, "p")
        found = pv.shock(
            plate(supported="all"), load, probe, load_history=history, damping=damping, tol=0.1
        )
        return found.probes["p"]["deflection"]

    assert peak(("0.2 m", 150), "1 kPa", "50 ms", "5%") == pytest.approx(
        peak((200, 150), 1e3, 0.05, 0.05)
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: pv.Point((1, 1), mass="2 mm", name="A"), "point 'A': 'mass': the unit of '2 mm'"),
        (lambda: plate(regions=pv.Region(thickness="-2 mm", name="B")), "region 'B': thickness"),
        (lambda: plate(thickness="2 furlongs"), "'thickness': .* no unit 'furlongs'"),
        (lambda: plate(material="stell"), "no material 'stell'"),
        (lambda: plate().changed({"thicknes": 2}), "did you mean 'thickness'"),
        (lambda: plate().changed({"young_along": 2e9}), "isotropic"),
        (lambda: pv.load(FIXTURES / "version6").plate.changed({}), "only the last mesh"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(make, words):
    with pytest.raises(pv.InputError, match=words):
        make()


def test_plies_follow_a_change_of_thickness_and_of_their_material():
    plies = [pv.Ply(0, "steel", 0.5), pv.Ply(0, "aluminium", 1.5)]
    changed = plate(plies=plies).changed({"thickness": "0.4 cm", "density": 8000})
    assert [(ply.thickness, ply.material.density) for ply in changed.plies] == [
        (1, 8000),
        (3, 2700),
    ]
    assert changed.mass == pytest.approx(0.12 * np.dot([1e-3, 3e-3], [8000, 2700]))
