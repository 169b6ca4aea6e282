"""A result as a notebook shows it."""

import re
import subprocess
import sys
from dataclasses import replace

import navier_outcome as navier
import output_samples as samples
import pytest
from command_tools import HANG
from picture_tools import is_rounded

import platevem as pv
from platevem.api.wrapper import unwrapped


def rows_of(result):
    rows = re.findall("<tr>(.*?)</tr>", result._repr_html_())
    return [re.findall("<t[hd]>(.*?)</t[hd]>", row) for row in rows]


@pytest.mark.parallel
def test_one_rank_alone_can_show_the_modes():
    result = samples.square()
    if samples.ON_ROOT:
        titles, *rows = rows_of(result)
        columns = dict(zip(titles, zip(*rows, strict=True), strict=True))
        shown = columns["Eigenvalue λ"]
        assert all(map(is_rounded, shown, result.eigenvalues, result.error_estimates))
        assert columns["Effective mass"] == ("65.70%", "0.00%", "0.00%", "0.00%")  # 64 / π⁴
        assert columns["Running sum"] == ("65.70%",) * 4


def test_thousands_of_modes_make_a_short_table():
    result = navier.navier_result(2000, 1)
    rows = rows_of(result)[1:]
    assert [row[0] for row in rows[13:17]] == ["14", "15", "⋮", "1996"]
    assert is_rounded(rows[-1][1], result.frequencies[-1], result.error_estimates[-1] / 2)
    assert rows[-1][-1] == f"{result.effective_mass_fractions.sum():.2%}"
    assert len(rows) == 21


def test_warnings_are_shown_as_text():
    doubted = pv.Result(replace(unwrapped(samples.square()), guesses=("Is <b> a curve?",)))
    assert "Is &lt;b&gt; a curve?" in doubted._repr_html_()


@pytest.mark.slow
def test_it_loads_no_matplotlib():
    code = (
        "import sys, platevem as pv; "
        "pv.solve(pv.Plate(pv.domain('square')), modes=1, steps=0)._repr_html_(); "
        "assert 'matplotlib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True, timeout=HANG)
