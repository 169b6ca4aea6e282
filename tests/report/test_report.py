"""The report and the table that are saved beside a result."""

import csv
import re
import resource
from dataclasses import replace

import output_samples as samples
import pytest
from command_tools import contents, shared
from output_samples import WORLD
from picture_tools import is_rounded, page_in, text_of

import platevem as pv
from platevem.api.wrapper import unwrapped
from platevem.report import page_pictures
from platevem.report.table import csv_table

pytestmark = pytest.mark.slow

NAME = "=1+1 <script>document.title='x'</script> $\\nonsense$ & Ø"
FILES = ("report.html", "modes.csv", "modes.vtu")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A thick plate with an awkward name, whose run fell short; and its folder."""
    loop = pv.Loop([(0, 0), (3, 0), (3, 1), (0, 1)], names=["", "", "", NAME])
    mesh = pv.mesh_from_outline([loop])
    mesh = replace(mesh, labels=replace(mesh.labels, notes=(f"Kept {NAME}.",)))
    plate = pv.Plate(mesh, clamped=NAME, material=pv.STEEL, thickness=0.5)
    folder = shared(tmp_path_factory.mktemp("report"))
    return pv.solve(plate, modes=2, tol=1e-9, order=4, max_dofs=2000, out=folder), folder


@pytest.mark.parallel
def test_the_page_states_the_problem_and_the_answer(saved):
    result, folder = saved
    text = text_of(page_in(folder))
    frequency, error = result.frequencies[1], result.error_estimates[1]
    hertz, square = re.search(rf" 2 (\S+) {error / 2:.1e} (\S+) {error:.1e}", text).groups()
    assert is_rounded(hertz, frequency, error / 2)
    assert is_rounded(square, result.eigenvalues[1], error)
    for expected in (
        f"{result.effective_mass_fractions[1]:.2%} {result.effective_mass_fractions.sum():.2%}",
        "Area 3 m² Total mass 11775 kg",
        "length 1 m, 12.5% of the boundary clamped",
        "210 GPa",
        "Thickness 0.5 m",
        "tol 1e-09",
        f"platevem {pv.__version__}",
    ):
        assert expected in text


@pytest.mark.parallel
def test_doubts_come_before_the_numbers(saved):
    result, folder = saved
    opening = text_of(page_in(folder).partition("<img")[0])
    assert result.shortfall in opening and result.warnings[0] in opening
    assert f"How the input was read {result.mesh.notes[0]}" in text_of(page_in(folder))


@pytest.mark.parallel
def test_names_stay_text_and_nothing_is_fetched(saved):
    page = page_in(saved[1])
    assert f"edges '{NAME}' length" in text_of(page)
    assert page.count("<script") == 1
    assert set(re.findall(r'(?:src|href)="(\w*)', page)) == {"data"}


@pytest.mark.parallel
def test_the_table_holds_the_exact_numbers(saved):
    result, folder = saved
    rows = list(csv.DictReader((folder / "modes.csv").read_text().splitlines()))
    assert {name: [float(row[name]) for row in rows] for name in rows[0]} == {
        "mode": [1, 2],
        "frequency_hz": list(result.frequencies),
        "participation_factor": list(result.participation_factors),
        "unit_peak_mass": list(result.unit_peak_masses),
        "tilting_mass_x": list(result.tilting_masses[:, 0]),
        "tilting_mass_y": list(result.tilting_masses[:, 1]),
        "frequency_error_estimate": list(result.error_estimates / 2),
        "eigenvalue": list(result.eigenvalues),
        "eigenvalue_error_estimate": list(result.error_estimates),
        "eta2": list(result.eta2),
        "effective_mass_fraction": list(result.effective_mass_fractions),
        "cumulative_mass_fraction": list(result.effective_mass_fractions.cumsum()),
        "modal_mass": list(result.modal_masses),
        "mass": [pytest.approx(3 * 0.5 * 7850)] * 2,
    }
    assert list(rows[0]).index("eta2") == 5  # released columns keep their places


def test_the_table_leaves_empty_what_is_not_known():
    assert csv_table(unwrapped(samples.prisms())).splitlines()[1].startswith("1,,,")


@pytest.mark.parallel
def test_a_loaded_result_gives_the_same_report(saved, tmp_path):
    again = shared(tmp_path)
    pv.load(saved[1]).write_report(again)
    assert sorted(path.name for path in again.iterdir()) == sorted(FILES)
    for name in FILES if WORLD.size == 1 else FILES[:2]:  # the cells' order follows the partition
        assert (again / name).read_bytes() == (saved[1] / name).read_bytes(), name


@pytest.mark.parallel
def test_a_solid_gets_slices_and_says_when_modes_are_left_out(monkeypatch, tmp_path):
    monkeypatch.setitem(page_pictures.MOST_MODES, 3, 1)
    folder = shared(tmp_path)
    pv.solve(samples.prisms().plate, modes=2).write_report(folder)
    assert page_in(folder).count("<img") == 4
    assert "Only the first 1 of 2 modes are drawn" in text_of(page_in(folder))


@pytest.mark.parallel
def test_a_disk_that_fills_on_one_rank_harms_no_file(saved):
    result, folder = saved
    before = contents(folder)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    if WORLD.rank == WORLD.size - 1:
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before["modes.vtu"]) // 2, limits[1]))
    try:
        with pytest.raises(pv.OutputError, match=r"cannot write .*modes\.vtu"):
            result.write_report(folder)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(folder) == before
