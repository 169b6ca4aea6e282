"""What cannot be answered is refused, with its place."""

import pytest
from response_tools import LOWEST, PATCH, PROBES, rectangle

import platevem as pv

pytestmark = pytest.mark.parallel

FLAT = [[20, 0.01], [200, 0.01]]
PULSE = {"pulse": "half-sine", "base_peak": 1, "duration": 0.01}


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        ("static", {"probes": pv.Probe((0.5, 0.1), "far")}, r"probe 'far': .*\(0.5, 0.1\)"),
        ("static", {"probes": [PROBES[0]] * 2}, "probe 'a': two probes"),
        ("static", {"probes": [(0.1, 0.1)]}, "must be a list of Probes"),
        ("static", {"loads": pv.Load((0.5, 0.1), force=1)}, r"load 1.*\(0.5, 0.1\)"),
        ("static", {"loads": []}, "static: it needs at least one load"),
        ("static", {"tol": 0}, "static: tol"),
        ("harmonic", {"frequencies": [5, 9, 7]}, "harmonic: frequencies: value 3: .* must rise"),
        ("harmonic", {"range": [9, 5]}, "range: value 2: .* must rise"),
        ("harmonic", {}, "just one of frequencies and range"),
        ("harmonic", {"frequencies": [LOWEST]}, "harmonic: .* resonates at 84.0. Hz with no damp"),
        ("harmonic", {"frequencies": [1e9]}, "harmonic: it needs the modes up to"),
        ("random", {"base_psd": FLAT}, "random: .* no damping"),
        ("random", {"base_psd": FLAT[::-1]}, "random: base_psd: row 2: .* must rise"),
        ("random", {"base_psd": [[20, 1], [30, -1]]}, "row 2: a value is negative"),
        ("random", {"base_psd": "missing.csv"}, "base_psd: missing.csv"),
        ("random", {"base_psd": FLAT, "damping": 2}, "damping: it is a ratio below 1"),
        ("shock", PULSE | {"pulse": "square"}, "half-sine or sawtooth"),
        ("shock", {"pulse": "half-sine"}, "needs its base_peak and its duration"),
        ("shock", {"base_spectrum": [[100, 1], [200, 1]]}, "starts at 100 Hz, above"),
    ],
)
def test_bad_input_names_its_place(kind, given, message):
    with pytest.raises(pv.InputError, match=message):
        getattr(pv, kind)(rectangle(supported="all"), **{"loads": PATCH} | given)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "just one of force"),
        ({"force": 1}, "it needs a place"),
        ({"at": (0, 0), "pressure": 1}, "'at' goes with a force"),
        ({"on": "all", "acceleration": 1, "name": "weight"}, "load 'weight': .* takes no place"),
    ],
)
def test_a_load_needs_one_amount_and_a_place_that_fits(given, message):
    with pytest.raises(pv.InputError, match=message):
        pv.Load(**given)


@pytest.mark.parametrize("holds", [{}, {"supported": "x=0"}], ids=["free", "hinged"])
def test_a_plate_that_can_move_needs_loads_in_balance(holds):
    with pytest.raises(pv.InputError, match=r"static: .* not in balance"):
        pv.static(rectangle(**holds), PATCH)


def test_a_free_plate_cannot_be_shaken():
    with pytest.raises(pv.InputError, match="shock: the plate has no support"):
        pv.shock(rectangle(), **PULSE)


def test_a_solid_has_no_response():
    with pytest.raises(pv.InputError, match=r"static: .* this is a solid"):
        pv.static(pv.Plate(pv.domain("cube"), clamped="all"), pv.Load(pressure=1))
