"""A state's reflection coefficient against frequency, as instruments and people write it."""

import pickle
import sys

import numpy as np
import pytest

from irs_link.errors import InputError
from irs_link.formats.responses import read_response

NAMES = "frequency_ghz,amplitude,phase_deg\n"


def read(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return read_response(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", NAMES + "3.5,0.1,90\n3.6,1,180\n"),
        ("a.csv", NAMES + "3.6,1,180\n3.5,0.1,90\n3.6,1,180\n"),
        ("a.csv", "State 0\n\nFreq [MHz];Mag (dB);Phase (deg)\n3500,0;−20;90\n3600;0;-180\n"),
        ("a.txt", "# imag real frequency_hz\n0.1 0 3.5e9\n0 -1 3.6e9\n"),
        ("a.s1p", "! at 25 °C\n# MHz S DB R 50\n3500 -20 90\n3600 0 180\n"),
        ("A.S1P", "\ufeff# hz s ri r 376.7\r\n3.5e9 0 0.1\r\n3.6e9 -1 0\r\n"),
        (
            "a.ts",
            "[Version] 2.0\n# GHz S MA R 50\n[Number of Ports] 1\n[Number of Frequencies] 2\n"
            "[Network Data]\n3.5 0.1 90\n3.6 1 180\n[End]\n",
        ),
    ],
)
def test_every_form_gives_the_same_response(tmp_path, name, text):
    frequencies_hz, values, _ = read(tmp_path, name, text)
    np.testing.assert_allclose(frequencies_hz, [3.5e9, 3.6e9])
    np.testing.assert_allclose(values, [0.1j, -1], atol=1e-12)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "3.5,0.1,90\n", "names its columns with their units"),
        ("a.csv", "frequency,amplitude,phase\n3.5,0.1,90\n", "with their units"),
        ("a.csv", NAMES + "3.5,-5,90\n", "line 2.*is negative. In dB, it is amplitude_db"),
        ("a.csv", NAMES + "3.5,0.5,90\n3.5,0.5,0\n", "two values at 3.5 GHz"),
        ("a.s1p", "# GHz S MA R 50\n3.5 nan 0\n", "NaN"),
        ("a.s1p", "# GHz S MA R 50\n", "no frequencies|not a sound"),
        ("a.s1p", NAMES + "3.5,0.1,90\n", "not a sound Touchstone file"),
        ("a.s2p", "# GHz S MA R 50\n3.5 1 0 0 0 0 0 1 0\n", "has 2 ports"),
    ],
)
def test_a_file_that_is_unclear_is_refused(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, text)


def test_a_pickle_is_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    with pytest.raises(InputError):
        read(tmp_path, "a.s1p", pickle.dumps(Trap(), protocol=0).decode())
    assert not (tmp_path / "sprung").exists()


def test_without_the_extra_the_message_names_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "skrf.io.touchstone", None)
    with pytest.raises(InputError, match=r"\.\[rf\]"):
        read(tmp_path, "a.s1p", "# GHz S MA R 50\n3.5 1 0\n")
