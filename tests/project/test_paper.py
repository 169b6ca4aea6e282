"""The paper's experiments at their quick size, and the tables behind docs/method/paper.md."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("mpi4py")

from mpi4py import MPI

from benchmarks.paper import fichera
from benchmarks.paper.__main__ import STUDIES
from benchmarks.paper.command import Study, main
from benchmarks.paper.tables import Run, Table, fitted_rate, last_half, read_csv

pytestmark = pytest.mark.slow

PUBLISHED = Path(__file__).resolve().parents[2] / "docs" / "images" / "paper"
SECOND_ORDER = pytest.approx(2, abs=0.2)
SQUARES = [("clamped_square", cells) for cells in ("voronoi", "square", "crossed")]
LSHAPES = [("lshape", f"adaptive {mode}") for mode in (1, 2, 3, 4)]
WINGS = [("wing", f"mode {mode}") for mode in (1, 2, 3, 4)]


@cache
def quick(name: str) -> Table:
    return next(study for study in STUDIES if study.name == name).measure(True)


@cache
def published(name: str) -> Table:
    return read_csv(PUBLISHED / f"{name}.csv")


def assert_steady_upper_bound(run: Run) -> None:
    effectivity = last_half(run["effectivity"])
    assert 1 < effectivity.min() <= effectivity.max() < 2 * effectivity.min()


def assert_second_order(run: Run) -> None:
    assert fitted_rate(run, "error") == SECOND_ORDER
    assert fitted_rate(run, "eta2") == SECOND_ORDER
    assert_steady_upper_bound(run)


@pytest.mark.parametrize(("study", "name"), SQUARES)
def test_clamped_square_converges_at_second_order(study: str, name: str) -> None:
    run = quick(study)[name]
    assert run["error_rate"][-1] == SECOND_ORDER
    assert run["eta2_rate"][-1] == SECOND_ORDER
    assert_steady_upper_bound(run)


def test_only_a_soft_stabilisation_delays_the_rate() -> None:
    rates = {name: run["error_rate"][-1] for name, run in quick("stabilisation").items()}
    assert rates["α = 1/256"] < rates["α = 1/64"] < 1.5
    for alpha in ("1/4", "4", "16", "64", "256"):
        assert rates[f"α = {alpha}"] == SECOND_ORDER


def test_refinement_drives_out_false_modes() -> None:
    for name, run in quick("stabilisation").items():
        assert run["false_modes"][0] == 4
        assert run["false_modes"][-1] == (name == "α = 1/256")


@pytest.mark.parametrize(("study", "name"), LSHAPES)
def test_adaptive_lshape_converges_at_second_order(study: str, name: str) -> None:
    assert_second_order(quick(study)[name])


def test_the_corner_slows_uniform_refinement() -> None:
    uniform, adaptive = (quick("lshape")[name] for name in ("uniform 1", "adaptive 1"))
    assert uniform["error_rate"][-1] < 1.8
    no_smaller = np.searchsorted(uniform["dofs"], adaptive["dofs"][-1])
    assert adaptive["error"][-1] < uniform["error"][no_smaller] / 2


def test_a_softer_stabilisation_gives_the_papers_effectivity() -> None:
    assert 1 < quick("lshape")["α_Δ = 1/4"]["effectivity"][-1] < 4


@pytest.mark.parametrize(("study", "name"), WINGS)
def test_the_wings_estimator_falls_at_second_order(study: str, name: str) -> None:
    run = quick(study)[name]
    assert fitted_rate(run, "eta2") == SECOND_ORDER
    assert_steady_upper_bound(run)


def test_cube_converges_at_second_order_and_its_volume_term_at_fourth() -> None:
    run = quick("cube")["uniform"]
    assert fitted_rate(run, "error") == SECOND_ORDER
    assert fitted_rate(run, "stabilisation") == SECOND_ORDER
    assert fitted_rate(run, "volume") == pytest.approx(4, abs=0.2)


def test_fichera_converges_below_its_estimator() -> None:
    for run in quick("fichera").values():
        assert fitted_rate(run, "error") > 1
        assert np.all(run["effectivity"] > 1)


def test_each_order_converges_faster_than_the_last() -> None:
    rates = np.array([fitted_rate(run, "error") for run in quick("orders").values()])
    for of_orders in np.split(rates, [5]):  # the L-shape, and the cube
        assert np.all(np.diff(of_orders) > 0)
        assert np.all(of_orders > 0.8 * (2 + 2 * np.arange(len(of_orders))))


@pytest.mark.parametrize(("study", "name"), SQUARES + LSHAPES + WINGS)
def test_the_published_runs_converge_at_second_order(study: str, name: str) -> None:
    assert_second_order(published(study)[name])


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_the_published_tables_give_the_published_figures(study: Study) -> None:
    table = published(study.name)
    # Three meshes of each run keep small the solves behind the pictures of modes.
    coarse = {name: {key: run[key][:3] for key in run} for name, run in table.items()}
    assert set(study.draw(coarse)) == {path.stem for path in PUBLISHED.glob(f"{study.name}*.png")}


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_the_published_tables_are_those_of_this_code(study: Study) -> None:
    table = published(study.name)
    assert list(table) == list(quick(study.name))
    for name, run in quick(study.name).items():
        for heading in ("dofs", "eigenvalue", "eta2"):
            assert run[heading][:2] == pytest.approx(table[name][heading][:2], rel=1e-3)


@pytest.mark.parallel
def test_the_command_writes_a_table_and_redraws_from_it(tmp_path: Path) -> None:
    out = MPI.COMM_WORLD.bcast(tmp_path) / "new"
    main(STUDIES, ["cube", "--quick", "--out", str(out)])
    MPI.COMM_WORLD.barrier()
    assert read_csv(out / "cube.csv")["uniform"]["error_rate"][-1] == SECOND_ORDER
    if MPI.COMM_WORLD.rank == 0:
        (out / "cube.png").unlink()
    main(STUDIES, ["cube", "--redraw", "--out", str(out)])
    assert (out / "cube.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["disc"], "there are clamped_square, "), (["cube", "--redraw"], "--redraw needs")],
)
def test_the_command_refuses_what_it_cannot_do(
    arguments: list[str], message: str, tmp_path: Path, capsys: pytest.CaptureFixture[str]
) -> None:
    with pytest.raises(SystemExit, match="2"):
        main(STUDIES, [*arguments, "--out", str(tmp_path)])
    assert message in capsys.readouterr().err


@pytest.mark.parallel
@pytest.mark.skipif(MPI.COMM_WORLD.size == 1, reason="needs a partition")
def test_multigrid_follows_the_fichera_run_across_ranks() -> None:
    """From the eighth mesh on, leaves of several sizes meet the cuts that coarsening moves."""
    history = fichera.solve(theta=0.5, steps=9).history
    expected = published("fichera")["adaptive by η²"]["eigenvalue"][:10]
    assert [step.eigenvalues[0] for step in history] == pytest.approx(expected, rel=1e-3)
