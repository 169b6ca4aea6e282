"""The memory that a solve needs, the memory that there is, and what happens when it runs out."""

import os
import sys

import numpy as np
import pytest
from command_tools import answer, run
from plate_tools import WORLD, needs_petsc

import platevem as pv
from platevem import limits, slurm
from platevem.adapt import modal, strategy
from platevem.eigen.capacity import Room, bytes_needed
from platevem.parallel.comm import Comm

UNIFORM = "solve square --clamped all --modes 1 --order 2 --refine uniform --steps 9 --json"
ULIMIT = """
    import resource
    from platevem import api, limits
    api.stack()
    limit = limits._own("{mapped}") + {spare}
    resource.setrlimit(resource.{kind}, (limit, limit))
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


@pytest.mark.parametrize(
    ("name", "is_graded", "unknowns", "modes", "peak"),
    [
        ("cube", False, 246_402, 1, 685e6),
        ("cube", False, 119_164, 4, 425e6),
        ("cube", False, 48_668, 2, 179e6),
        ("cube", False, 48_668, 10, 233e6),
        ("cube", True, 98_504, 1, 462e6),
        ("cube", True, 75_864, 4, 381e6),
        ("square", False, 201_243, 1, 351e6),
        ("square", False, 118_803, 6, 355e6),
        ("square", False, 121_203, 10, 474e6),
        ("square", True, 188_154, 1, 451e6),
        ("disc", False, 108_639, 1, 290e6),
        ("wing", False, 118_440, 2, 414e6),
    ],
)
def test_the_model_lies_just_above_multigrids_peaks(name, is_graded, unknowns, modes, peak):
    mesh = pv.domain(name, size=2 if name == "cube" else 12)
    mesh = mesh.refined(np.arange(mesh.cell_count) == 0) if is_graded else mesh
    assert peak <= bytes_needed(mesh, 2, unknowns, modes, is_direct=False) <= 1.45 * peak


@pytest.mark.parametrize(
    ("order", "unknowns", "modes", "peak"),
    [
        (2, 201_243, 1, 674e6),
        (2, 66_603, 50, 806e6),
        (8, 10_239, 100, 161e6),
        (8, 10_239, 400, 259e6),
    ],
)
def test_the_model_lies_above_the_direct_solvers_peaks(order, unknowns, modes, peak):
    needed = bytes_needed(pv.domain("square"), order, unknowns, modes, is_direct=True)
    assert peak <= needed <= 1.5 * peak


@pytest.mark.parametrize(
    ("size", "order", "unknowns", "is_direct", "peak"),
    [
        (14, 4, 77_598, False, 692e6),
        (18, 4, 169_610, False, 1530e6),
        (12, 4, 47_840, True, 1114e6),
        (18, 3, 67_388, True, 1244e6),
    ],
)
@needs_petsc
def test_the_model_lies_above_the_peaks_of_higher_orders(size, order, unknowns, is_direct, peak):
    needed = bytes_needed(pv.domain("cube", size=size), order, unknowns, 1, is_direct)
    assert peak <= needed <= 1.5 * peak


@needs_petsc
def test_the_model_counts_the_matrices_of_polyhedra_at_a_high_order():
    needed = bytes_needed(pv.domain("cube", cells="voronoi", size=3), 7, 5507, 1, is_direct=True)
    assert 728e6 <= needed <= 1.5 * 728e6


def test_what_the_run_has_taken_counts_as_free(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 1e9)
    monkeypatch.setattr(limits, "reusable_memory", lambda: 1e8)
    monkeypatch.setattr(limits, "resident_memory", lambda: 3e8)
    room = Room(Comm())
    monkeypatch.setattr(limits, "resident_memory", lambda: 2.2e9)
    assert room.obstacle(1000, 2.9e9) is None
    assert "3 GB is free" in room.obstacle(1000, 3.1e9)


def test_a_control_group_of_version_1_counts_its_children(tmp_path, monkeypatch):
    (tmp_path / "memory.limit_in_bytes").write_text("5000000\n")
    (tmp_path / "memory.stat").write_text("rss 0\ntotal_rss 3000000\n")
    monkeypatch.setattr(limits, "_control_groups", lambda: [tmp_path])
    assert limits.available_memory() == 2_000_000


@pytest.mark.parametrize(
    ("variables", "described", "megabytes"),
    [
        ({}, "", np.inf),
        ({"MEM_PER_NODE": "300"}, "", 300),
        ({"MEM_PER_NODE": "0"}, "", np.inf),
        ({"MEM_PER_CPU": "100", "CPUS_ON_NODE": "1", "JOB_CPUS_PER_NODE": "8(x2),4"}, "", 400),
        ({"MEM_PER_CPU": "100", "CPUS_ON_NODE": "8", "JOB_CPUS_PER_NODE": "8(x2),4"}, "", 800),
        ({"JOB_ID": "7", "PROCID": "0"}, "MinCPUsNode=1 MinMemoryNode=1.50G MinTmp", 1536),
        ({"JOB_ID": "7", "PROCID": "0", "CPUS_ON_NODE": "2"}, "MinMemoryCPU=300M", 600),
        ({"JOB_ID": "7", "PROCID": "1"}, "MinMemoryNode=1G", np.inf),
        ({"JOB_ID": "7", "PROCID": "0"}, "", np.inf),
    ],
)
def test_the_memory_that_slurm_allots(variables, described, megabytes, monkeypatch):
    monkeypatch.setattr(os, "environ", {f"SLURM_{name}": v for name, v in variables.items()})
    monkeypatch.setattr(slurm, "_description", lambda job: described)
    assert slurm.allotted_memory() == megabytes * 2**20


@pytest.mark.parallel
def test_the_ranks_of_a_node_share_what_slurm_allots(monkeypatch):
    monkeypatch.setattr(slurm, "allotted_memory", lambda: 1e9)
    monkeypatch.setattr(limits, "reusable_memory", lambda: 0)
    monkeypatch.setattr(limits, "resident_memory", lambda: 3e8 * (WORLD.rank == 0))
    assert Room(WORLD).obstacle(1000, 0.69e9) is None
    assert "0.7 GB is free of what Slurm has allotted" in Room(WORLD).obstacle(1000, 0.71e9)


@on_linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "mapped", "ranks"), [("RLIMIT_AS", "VmSize:", 1), ("RLIMIT_DATA", "VmData:", 2)]
)
def test_a_run_stops_within_the_ulimit_of_each_process(kind, mapped, ranks):
    patch = ULIMIT.format(kind=kind, mapped=mapped, spare=160_000_000)
    done = run(UNIFORM, patch=patch, ranks=ranks)
    assert done.status == 3, done.err
    assert "is free under ulimit" in done.data["shortfall"]


@on_linux
@pytest.mark.slow
def test_a_result_survives_memory_that_really_runs_out(tmp_path):
    patch = ULIMIT.format(kind="RLIMIT_AS", mapped="VmSize:", spare=220_000_000)
    done = run(UNIFORM, "--out", tmp_path, patch=patch + "    limits.TRIVIAL_BYTES = 1e99")
    assert done.status == 3, done.err
    assert "memory" in done.data["shortfall"]
    assert pv.load(tmp_path).eigenvalues.tolist() == done.eigenvalues


@pytest.mark.parametrize(
    ("owner", "phase"),
    [(modal, "solve_on_mesh"), (modal, "assess"), (strategy.Strategy, "finer_meshes")],
)
def test_memory_may_run_out_in_any_phase(owner, phase, monkeypatch):
    original, calls = getattr(owner, phase), []

    def failing(*arguments):
        calls.append(phase)
        if len(calls) == 2:
            raise MemoryError
        return original(*arguments)

    monkeypatch.setattr(owner, phase, failing)
    found = answer(UNIFORM)
    assert (found.status, found.data["shortfall"]) == (3, "on the next mesh the memory ran out")
