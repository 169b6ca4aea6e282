"""The machinery of the speed benchmarks, on tiny plates. No time is judged."""

import numpy as np
import pytest

from benchmarks.performance import plates
from benchmarks.performance.processes import run_once

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("write", "sizes", "area"),
    [
        (plates.comb, [3], 0.25 * 0.1 + 3 * 0.05 * 0.9),
        (plates.perforated, [2, 1], 2 - 2 * np.pi / 16),
        (plates.fine_mesh, [5], 1),
    ],
)
def test_the_plates_have_their_areas(write, sizes, area, tmp_path):
    run = run_once("platevem", f"info {write(tmp_path, *sizes)} --json")
    assert run["measure"] == pytest.approx(area, rel=1e-12)
    assert run["process_bytes"] > 1e7 and not run["was_stopped"]


def test_a_run_is_stopped_at_its_limit_and_a_failure_is_raised(tmp_path):
    (tmp_path / "endless.py").write_text("import time\ntime.sleep(600)")
    assert run_once("endless", "", tree=tmp_path, limit=0.1)["was_stopped"]
    with pytest.raises(RuntimeError, match="No module named absent"):
        run_once("absent", "", tree=tmp_path, limit=600)
