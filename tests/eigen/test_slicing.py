"""No mode is missed, whatever the spectrum and however wrong the guess at it."""

import numpy as np
import pytest
from plate_tools import WORLD
from scipy import sparse

import platevem as pv
from platevem import limits
from platevem.eigen.direct import polishing, progress, shifts, slicing, solver
from platevem.eigen.direct.lanczos import Lanczos
from platevem.eigen.direct.slicing import Bottom
from platevem.eigen.direct.solver import DirectSystem
from platevem.eigen.direct.spectrum import Spectrum
from platevem.eigen.engines import engine_scipy
from platevem.eigen.engines.interface import engine_for
from platevem.eigen.request import Request
from platevem.element.local import Stabilisation
from platevem.parallel.failure import closing_together
from platevem.space.dofmap import DofMap
from platevem.space.forms import Space

STEPS = np.arange(1.0, 401)
SPECTRA = {
    "plate": 100 * STEPS**2,
    "strip": 1e6 * (1 + (STEPS / 200) ** 2) ** 2,
    "beam": STEPS**4,
    "sevenfold": 100 * np.ceil(STEPS / 7) ** 2,
    "comb": np.where(STEPS <= 30, 10 + 1e-7 * STEPS, 100 * STEPS**2),
    "posts": 1e6 * np.where(STEPS <= 2, STEPS**2, 12 + STEPS / 2),
    "nearly rigid": np.where(STEPS == 1, 1e-7, 100 * STEPS**2),
}


@pytest.mark.parametrize("name", SPECTRA)
@pytest.mark.parametrize(("count", "guess"), [(1, 0), (1, 30), (9, 0.01), (9, 1), (150, 0)])
def test_a_sweep_finds_the_lowest_of_any_spectrum(name, count, guess):
    exact = SPECTRA[name]
    weights = 1 + np.sin(STEPS) / 2
    pencil = (engine_scipy.Matrix(sparse.diags(d).tocsr()) for d in (exact * weights, weights))
    lanczos = Lanczos(engine_scipy.shift_invert(*pencil, 2), np.cos(STEPS))
    spectrum = Spectrum(lanczos, Bottom(0.0, 0, np.zeros((0, len(STEPS)))), 2)
    found = spectrum.lowest(Request(count, expected=guess * exact[count - 1]))
    assert len(found.values) >= count
    assert found.values == pytest.approx(exact[: len(found.values)], rel=1e-7, abs=1e-9)
    products = found.vectors * weights @ found.vectors.T
    assert products == pytest.approx(np.eye(len(products)), abs=1e-4)


@pytest.mark.parametrize("name", ["posts", "strip", "plate"])
@pytest.mark.parametrize("guess", [0.1, 1.01, 6])
def test_few_pairs_are_found_in_vain_whatever_the_guess(name, guess, monkeypatch):
    exact, found = SPECTRA[name], []
    pencil = (engine_scipy.Matrix(sparse.diags(d).tocsr()) for d in (exact, np.ones(len(STEPS))))
    inverse = engine_scipy.shift_invert(*pencil, 2)
    run = inverse.run
    monkeypatch.setattr(inverse, "run", lambda count, *how: found.append(count) or run(count, *how))
    spectrum = Spectrum(Lanczos(inverse, np.cos(STEPS)), Bottom(0.0, 0, np.zeros((0, 400))), 2)
    values = spectrum.lowest(Request(10, expected=guess * exact[9])).values
    assert values[:10] == pytest.approx(exact[:10], rel=1e-9)
    assert sum(found) <= 25


def test_a_sweep_ends_where_round_off_has_made_eigenvalues_negative():
    values = np.r_[-1e9 * STEPS[:3], SPECTRA["plate"][3:]]
    pencil = (engine_scipy.Matrix(sparse.diags(d).tocsr()) for d in (values, np.ones(len(STEPS))))
    lanczos = Lanczos(engine_scipy.shift_invert(*pencil, 2), np.cos(STEPS))
    spectrum = Spectrum(lanczos, Bottom(0.0, 0, np.zeros((0, len(STEPS)))), 2)
    with pytest.raises(slicing.RoundOffError):
        spectrum.lowest(Request(6, expected=1e4))


def solved(request, size=4, order=8, **supports):
    plate = pv.Plate(pv.domain("square", size=size), **supports)
    space = Space(DofMap(plate.mesh, order, plate.makeup.medium), Stabilisation())
    with closing_together(DirectSystem(space)) as system:
        pairs = system.solve(request)
        products = WORLD.sum(pairs.vectors @ system.mass_times(pairs.vectors).T)
    assert products == pytest.approx(np.eye(len(products)), abs=1e-6)
    return pairs.values


def navier(count):
    waves = np.arange(1, 40) ** 2
    return np.pi**4 * np.sort(np.add.outer(waves, waves).ravel())[:count] ** 2.0


@pytest.mark.parallel
@pytest.mark.parametrize("guess", [0, 1])
def test_slices_and_groups_of_ranks_keep_every_multiplicity(guess, monkeypatch):
    for module in (progress, shifts, slicing):
        monkeypatch.setattr(module, "SLICE", 30)
    monkeypatch.setattr(polishing, "_BLOCK", 32)
    monkeypatch.setattr(solver, "_MODES_A_GROUP", 20)
    exact = navier(90)
    values = solved(Request(90, expected=guess * exact[-1]), size=7, supported="all")
    assert values == pytest.approx(exact, rel=1e-3)


@pytest.mark.parallel
@pytest.mark.parametrize(("limit", "count"), [(1.0, 1), (2500.0, 3), (1e5, 20)])
def test_a_limit_gives_all_modes_below_it_or_else_the_lowest(limit, count):
    request = Request(7, limit=limit)
    values = solved(request, supported="all")
    assert request.wanted(values) == count
    assert values[:count] == pytest.approx(navier(count), rel=1e-4)


@pytest.mark.parallel
def test_rigid_modes_are_not_counted_below_a_limit():
    request = Request(1, limit=700.0)
    values = solved(request, poisson=0.3)
    assert values[: request.wanted(values)] ** 0.5 == pytest.approx([13.468, 19.596, 24.270], 1e-4)


@pytest.mark.parallel
def test_too_many_modes_below_a_limit_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_MODES", 10)
    with pytest.raises(pv.InputError, match="20 modes lie below"):
        solved(Request(7, limit=1e5), supported="all")


@pytest.mark.parallel
@pytest.mark.parametrize("count", [1, 6])
def test_a_good_guess_needs_one_factorisation(count, monkeypatch, on_all_ranks):
    inverse, visited = engine_for(WORLD).ShiftInvert, set()
    move = inverse.move
    monkeypatch.setattr(inverse, "move", lambda self, to: (visited.add(to), move(self, to)))
    values = solved(Request(count, expected=navier(count)[-1]), supported="all")
    assert values == pytest.approx(navier(count), rel=1e-6)
    assert len(visited) == 1
