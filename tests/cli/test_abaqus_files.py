"""Abaqus and CalculiX decks whose frequencies are known from CalculiX or from a Ritz solution."""

import pytest
from command_tools import FIXTURES, answer

import platevem as pv

FILES = FIXTURES / "files"


@pytest.mark.parametrize(
    ("name", "options", "hertz", "dialect"),
    [
        ("cyl30_start0", "", 47.30, ""),
        ("ccx_side_s4", "--clamped ROOT", 10.770, "as in CalculiX"),
        ("ccx_side_s6", "", 10.770, ""),
        ("spring_transform", "", 28.88, ""),
        ("transform_S", "", 25.89, ""),
        # CalculiX gives 70.89 on this coarse mesh, and 69.68 and 69.25 as a finer one is halved.
        ("opnew_second", "", 68.857, "as in CalculiX"),
        ("offset_s8r", "", 10.770, ""),
    ],
)
def test_first_frequencies(name, options, hertz, dialect):
    data = answer(f"solve --from-deck --tol 1e-3 {options}", FILES / f"{name}.inp").data
    assert data["modes"][0]["frequency_hz"] == pytest.approx(hertz, rel=5e-4)
    assert [dialect in warning for warning in data["warnings"]] == [True] * bool(dialect)


def test_a_formula_is_refused_where_it_stands():
    with pytest.raises(pv.InputError, match=r"line 2: .* t = '1/0' divides by zero"):
        pv.read_deck(FILES / "parameter_divides_by_zero.inp")
