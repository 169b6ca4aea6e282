"""A checkpoint is known by its problem, and never by the cells that a mesher made for it."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from command_tools import FIXTURES, on_root, shared
from plate_tools import box_grid, grid, randomly_refined

import platevem as pv
from platevem import Line, Point, Region
from platevem.model.plate import on_mesh, with_parts
from platevem.model.remeshing import remeshed
from platevem.notes import Kind, Note
from platevem.results.identity import difference

pytestmark = pytest.mark.parallel

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
STEEL = {"material": pv.STEEL, "thickness": 0.004}


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr(pv.Result, "write_report", lambda *_: None)


def holed(centre=(0.3, 0.4), radius=0.1, cell_size=None, **given):
    rim = pv.Loop(SQUARE, [0, 50, 0, 0], names=["bottom", "right", "top", "left"])
    mesh = pv.mesh_from_outline([rim, pv.Loop.circle(centre, radius)], cell_size=cell_size)
    return pv.Plate(mesh, **(given or {"clamped": "left"}))


def grouped(size=4, node=(1, 1), row=2, cell=(3, 0), name="pad", **given):
    """A post, a rib and a pad on groups, whose places are given in quarters of the side."""
    points, cells, sides = grid(size)
    numbers, step = np.arange(len(points)).reshape(size + 1, -1), size // 4
    rib = numbers[row * step]
    pad = np.arange(size**2).reshape(4, step, 4, step)[cell[0], :, cell[1]].ravel()
    mesh = pv.mesh_from_arrays(
        points,
        cells,
        groups=sides | {"rib": np.c_[rib[:-1], rib[1:]]},
        node_groups={"post": [numbers[node[0] * step, node[1] * step]]},
        cell_groups={name: pad},
    )
    parts = {
        "points": [Point(on="post", hold="supported")],
        "lines": [Line(on="rib", bending_stiffness=500)],
        "regions": [Region(on=name, thickness=0.006)],
    }
    return pv.Plate(mesh, clamped="left", **STEEL | parts | given)


def meshed_otherwise(plate):
    """As if by another mesher: other cells and cuts of arcs, and tags in the opposite order."""
    mesh = randomly_refined(remeshed(plate.mesh), seed=1, steps=1)
    parts = list(plate.parts)
    records = {
        "point": mesh.corners["mark"],
        "line": mesh.corners["line"],
        "region": mesh.cells["zone"],
    }
    for kind, tags in records.items():
        count = 1 + mesh.comm.max(tags.max(initial=0))
        tags[:] = -tags % count
        for index, part in enumerate(parts):
            if part.feature.kind == kind:
                parts[index] = replace(part, tags=tuple(-tag % count for tag in part.tags))
    return with_parts(plate, mesh, tuple(parts))


def test_a_run_resumes_under_another_mesher_with_its_own_tags(tmp_path):
    plate = holed(
        clamped="left",
        points=[Point((0.8, 0.2), hold="supported"), Point((0.8, 0.8), mass=3)],
        lines=[Line([(0.6, 0), (0.6, 1)], bending_stiffness=900), Line(on="top", spring=1e4)],
        regions=[
            Region([(0, 0.7), (0.4, 0.7), (0.4, 1), (0, 1)], thickness=0.006),
            Region([(0.6, 0.4), (0.9, 0.4), (0.9, 0.6), (0.6, 0.6)], foundation=1e6),
        ],
        **STEEL,
    )
    other, folder, solved = meshed_otherwise(plate), shared(tmp_path), []
    assert [part.tags for part in other.parts] != [part.tags for part in plate.parts]
    options = {"modes": 1, "order": 2, "steps": 0, "out": folder}
    saved = pv.solve(plate, **options)
    resumed = pv.solve(other, resume=True, progress=solved.append, **options)
    assert solved[0].cells == saved.mesh.cell_count != other.mesh.cell_count
    assert resumed.eigenvalues == pytest.approx(saved.eigenvalues, rel=1e-9)
    assert resumed.mass == pytest.approx(saved.mass, rel=1e-12)
    assert "goes on from the saved mesh" in resumed.mesh.notes[-1]
    assert pv.solve(plate, resume=True, **options).mesh.notes == saved.mesh.notes


def test_no_mesh_changes_a_plate():
    plate = holed(supported="right", clamped="left")
    assert difference(meshed_otherwise(plate), plate) is None
    assert difference(holed(cell_size=0.15, supported="right", clamped="left"), plate) is None
    assert difference(meshed_otherwise(grouped()), grouped(size=8, name="boss")) is None


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"centre": (0.3, 0.400001)}, "its outline differs"),
        ({"radius": 0.100001}, "its outline differs"),
        ({"centre": (0.3, 0.6)}, "its outline differs"),  # the mirror image
        ({"clamped": "top"}, "its supports differ"),
        ({"guided": "left"}, "its supports differ"),
        ({"clamped": "left", **STEEL}, "it has material"),
    ],
)
def test_another_plate_is_told_apart(change, cause):
    assert difference(holed(), holed(**change)).startswith(cause)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"node": (1, 3)}, "point 1 covers another place"),
        ({"row": 3}, "line 1 covers another place"),
        ({"cell": (3, 3)}, "region 1 covers another place"),
        ({"regions": [Region(on="pad", thickness=0.007)]}, "region 1 differs in thickness"),
        ({"points": [Point((0.25, 0.25), hold="supported")]}, "point 1 differs in on"),
        ({"points": []}, "it has point 1 in place of line 1"),
    ],
)
def test_another_part_is_told_apart(change, cause):
    assert difference(grouped(), grouped(**change)) == cause


def test_a_ring_of_holes_is_told_from_the_same_ring_turned():
    def flange(turn):
        centres = 0.8 * np.exp(2j * np.pi * (np.arange(16) + turn) / 16)
        holes = [pv.Loop.circle((z.real, z.imag), 0.08) for z in centres]
        return pv.Plate(pv.mesh_from_outline([pv.Loop.circle((0, 0), 1), *holes]), clamped="all")

    plate = flange(0)
    assert difference(plate, flange(1)) is None
    assert difference(plate, flange(0.5)) == "its outline differs"


def test_a_slit_and_its_sides_are_told_apart():
    def plate(is_slit, held=()):
        points, cells, _ = grid(2)
        cells[0][3] = 9 if is_slit else 1
        sides = {"lower": [(9, 4)], "upper": [(1, 4)]} if is_slit else {}
        mesh = pv.mesh_from_arrays([*points, points[1]], cells, groups=sides)
        return pv.Plate(mesh, clamped=held)

    assert difference(plate(False), plate(True)) == "its outline differs"
    assert difference(plate(True, "lower"), plate(True, "upper")) == "its supports differ"


def test_round_off_in_what_was_given_changes_nothing():
    def plate(error):
        points = [Point((0.5 + error, error), mass=2 + error)]
        section = {"thickness": 0.004 * (1 + error), "angle": error}
        return pv.Plate(pv.domain("square"), clamped="left", points=points, **STEEL | section)

    assert difference(plate(0), plate(1e-15)) is None
    assert difference(plate(0), plate(1e-8)) == "point 1 differs in at"


@pytest.mark.parametrize("error", [-1e-15, 1e-15])
def test_round_off_does_not_choose_the_axes_of_a_plane_at_45_degrees(error):
    points, cells, _ = grid(2)
    mesh = pv.mesh_from_arrays(points @ [[1, -1 - error, 0], [0, 0, 1]], cells)
    assert mesh.placement.axes == pytest.approx(np.array([[-(0.5**0.5), 0.5**0.5, 0], [0, 0, 1]]))


def test_a_solid_is_known_in_cells_of_any_kind():
    boxes = pv.Plate(pv.domain("cube", size=2), clamped="x=0")
    points, cells = box_grid(1, tetrahedra=True)
    for mesh in (pv.domain("cube", cells="voronoi", size=2), pv.mesh_from_arrays(points, cells)):
        assert difference(pv.Plate(randomly_refined(mesh, 1, 1), clamped="x=0"), boxes) is None
    assert difference(on_mesh(boxes, randomly_refined(boxes.mesh, 1, 2)), boxes) is None
    assert difference(pv.Plate(boxes.mesh, clamped="x=1"), boxes) == "its supports differ"
    longer = pv.mesh_from_arrays(points * [1, 1, 1.000001], cells)
    assert difference(pv.Plate(longer, clamped="x=0"), boxes) == "its outline differs"


def test_a_solid_with_warped_faces_is_known_when_refined():
    points, cells = box_grid(1)
    points[-1] += [5e-5, -3e-5, 4e-5]
    plate = pv.Plate(pv.mesh_from_arrays(points, cells), clamped="x=0")
    assert difference(on_mesh(plate, randomly_refined(plate.mesh, 1, 3)), plate) is None


def test_other_given_cells_resume_only_toward_a_tolerance(tmp_path):
    def square(size):
        return pv.Plate(pv.domain("square", size=size), supported="all")

    options, solved = {"modes": 1, "out": shared(tmp_path), "resume": True}, []
    saved = pv.solve(square(2), tol=1e-2, **options)
    with pytest.raises(pv.InputError, match="its first mesh has 4 cells, not 9"):
        pv.solve(square(3), refine="none", **options)
    resumed = pv.solve(square(3), tol=1e-4, progress=solved.append, **options)
    assert solved[0].cells == saved.mesh.cell_count
    assert resumed.eigenvalues[0] == pytest.approx(4 * np.pi**4, rel=1e-4)


def test_a_guess_that_is_now_confirmed_no_longer_warns(tmp_path):
    def solved(**confirmation):
        rim = np.exp(1j * np.pi * np.arange(12) / 6)
        cells = [(i, (i + 1) % 12, 12) for i in range(12)]
        mesh = pv.mesh_from_arrays([*np.c_[rim.real, rim.imag], (0, 0)], cells, **confirmation)
        options = {"modes": 1, "order": 2, "steps": 0, "out": shared(tmp_path), "resume": True}
        return pv.solve(pv.Plate(mesh, supported="all"), **options)

    assert "taken as a curve" in solved().warnings[0]
    assert solved(curve_angle=35).warnings == ()
    with pytest.raises(pv.InputError, match="its outline differs"):
        solved(curve_angle=0)


def test_a_checkpoint_whose_parts_were_moved_warns_and_resumes(tmp_path):
    """The release that wrote it put both lines on the edges, which they miss by 5e-6."""
    folder, gap = shared(tmp_path), 5e-6
    on_root(lambda: shutil.copy(FIXTURES / "version4/moved_lines.h5", folder / "checkpoint.h5"))
    lines = [
        Line([(0.5, 1 - gap), (1, 1 - gap)], hold="supported"),
        Line([(gap, 0.5), (0.5, 0.5)], bending_stiffness=2),
    ]
    saved = pv.load(folder / "checkpoint.h5")
    plate = pv.Plate(pv.domain("square"), clamped="left", lines=lines)
    resumed = pv.solve(plate, modes=1, order=2, steps=0, out=folder, resume=True)
    assert resumed.eigenvalues == pytest.approx(saved.eigenvalues, rel=1e-8)
    assert "onto what they nearly touch" in saved.warnings[0]
    assert set(saved.mesh.notes) <= set(resumed.mesh.notes)


def test_a_part_that_one_mesh_alone_has_moved_is_still_the_same():
    """A support on a group lies on the free edge in one mesh, and 1e-5 beside it in the other."""

    def plate(height, *notes):
        points = [(x, y) for x in (0, 1) for y in (0, 1 - 1e-5, 1)]
        cells, row = [(0, 3, 4, 1), (1, 4, 5, 2)], {1: (2, 5), 1 - 1e-5: (1, 4)}[height]
        mesh = pv.mesh_from_arrays(points, cells, groups={"wall": [row]})
        mesh = replace(mesh, labels=replace(mesh.labels, notes=notes))
        return pv.Plate(mesh, clamped="y=0", lines=[Line(on="wall", hold="supported")])

    beside = plate(1 - 1e-5)
    assert difference(plate(1, Note("Moved it.", Kind.JOIN, 1e-5)), beside) is None
    assert difference(plate(1), beside) == "its supports differ"
