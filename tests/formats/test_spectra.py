"""Spectra and histories as people save them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import platevem as pv
from platevem import units
from platevem.formats.curves import read_curve

SPECTRUM = units.FREQUENCY, units.ACCELERATION_PSD
HISTORY = units.TIME, units.ACCELERATION
G = units.GRAVITY


def read(tmp_path, text, quantities=SPECTRUM, encoding="utf-8"):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    return read_curve(tmp_path / "a.csv", quantities)[0]


@pytest.mark.parametrize(
    "text",
    [
        "20,0.026\n1500,0.16",
        "2024 qualification, Z axis\n\nFrequency (Hz),PSD (g^2/Hz)\r\n20,0.026\r\n1500,0.16\r\n",
        "Frequenz [Hz];ASD [g²/Hz];\n20;0,026;\n1.500;0,16;\n;;\n",
        'f,psd\n"20","0,026"\n"1500","0,16"\n',
        'f,psd\n20,0.026\n"1,500",0.16\nOverall,14.1 grms\n',
        "# f  psd\n  2.0E+01   2.6E-02\n  1.5E+03   1.6E-01\n",
        "Frequency\tLevel\nkHz\tG^2/Hz\n0,02\t0,026\n1,5\t0,16\n",
        "20 Hz,0.026 g^2/Hz\n1.5 kHz,0.16 g^2/Hz\n",
        f"f_Hz,PSD ((m/s^2)^2/Hz)\n20,{0.026 * G**2}\n1500,{0.16 * G**2}\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_each_form_gives_the_same_spectrum(text, encoding, tmp_path):
    found = read(tmp_path, text, encoding=encoding)
    np.testing.assert_allclose(found, [[20, 0.026], [1500, 0.16]], rtol=1e-12)


@pytest.mark.parametrize(
    "header", ["Time (ms),Accel (g)", "t_ms,a_g", "Time/msec,Acceleration/G", "TIME （MS）,A （G）"]
)
def test_a_history_is_turned_into_si(header, tmp_path):
    found = read(tmp_path, f"{header}\n0,0\n5.5,-50\n", HISTORY)
    np.testing.assert_allclose(found, [[0, 0], [0.0055, -50 * G]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f,psd\n", "no line with two numbers"),
        ("f,psd\n20,0.1\n30,n/a\n40,0.1\n", "line 3: cannot read 'n/a'"),
        ("f,psd\n20,\n30,0.1\n40,0.1\n", "line 2: it must have two numbers, not 1"),
        ("f,psd\nNaN,0.1\n30,0.1\n40,0.1\n", "line 2: cannot read 'NaN'"),
        ("20,0.1\n#N/A,0.1\n40,0.1\n", "line 2: cannot read '#N/A'"),
        ("f,x,y\n20,0.1,0.2\n30,0.1,0.2\n", "line 2: it must have two numbers, not 3"),
        ("f (Hz),PSD (dB)\n20,3\n30,4\n", r"line 1: 'PSD \(dB\)' must be"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(text, message, tmp_path):
    with pytest.raises(pv.InputError, match=message):
        read(tmp_path, text)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 2), min_size=2, max_size=6),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
)
def test_any_numbers_come_back(rows, marks, tmp_path_factory):
    text = "\n".join(marks[0].join(repr(x).replace(".", marks[1]) for x in row) for row in rows)
    found = read(tmp_path_factory.mktemp("curve"), text, HISTORY)
    assert found.tolist() == [list(row) for row in rows]
