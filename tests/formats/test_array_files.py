import pickle

import h5py
import numpy as np
import pytest
import scipy.io
from array_files import WRITERS, saved

from irs_link.errors import InputError
from irs_link.formats.arrays import open_arrays

VALUES = np.arange(24).reshape(2, 1, 3, 4) * (1 + 2j)
every_format = pytest.mark.parametrize("name", WRITERS)


@every_format
def test_axes_and_imaginary_parts_survive(tmp_path, name):
    file = open_arrays(saved(tmp_path, name, h=VALUES, whole=np.int8([[1, -1]])))
    assert file.shapes == {"h": (2, 1, 3, 4), "whole": (1, 2)}
    assert (file.read("h", 24) == VALUES).all()
    assert file.read("whole", 24).dtype == np.float64


@every_format
def test_a_missing_variable_lists_those_present(tmp_path, name):
    with pytest.raises(InputError, match=r'no variable "Hd".*mean Hd_w\?.*Hd_w \(2, 1, 3, 4\)'):
        open_arrays(saved(tmp_path, name, Hd_w=VALUES)).read("Hd", 24)


@every_format
def test_a_file_cut_anywhere_is_refused(tmp_path, name):
    path = saved(tmp_path, name, g=VALUES, h=VALUES)
    whole = path.read_bytes()
    # Odd lengths: a MATLAB file that is cut between two variables is a valid one.
    for length in np.linspace(0, len(whole) - 9, 25).astype(int) | 1:
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"cut short|is not a NumPy"):
            open_arrays(path).read("h", 24)


def test_the_limit_is_checked_before_loading(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("h", shape=(10**7, 10**7), dtype=complex, chunks=(8, 8))
    with pytest.raises(InputError, match="limit of 1,000 values"):
        open_arrays(tmp_path / "a.h5").read("h", 1000)


def test_objects_are_never_unpickled(tmp_path, monkeypatch):
    np.save(tmp_path / "h.npy", np.array([{}]))
    np.savez(tmp_path / "a.npz", h=np.array([{}]), g=VALUES)
    (tmp_path / "pickle.npz").write_bytes(pickle.dumps(VALUES))
    monkeypatch.setattr(pickle, "load", lambda *_, **__: pytest.fail("unpickled"))
    for name in ("h.npy", "a.npz", "pickle.npz"):
        with pytest.raises(InputError, match=r"not a plain array|not a NumPy"):
            open_arrays(tmp_path / name).read("h", 24)
    assert (open_arrays(tmp_path / "a.npz").read("g", 24) == VALUES).all()


def test_hdf5_is_read_from_the_one_file_only(tmp_path):
    other = str(saved(tmp_path, "a.h5", h=np.ones(4)))
    with h5py.File(tmp_path / "b.h5", "w") as file:
        file["group/own"] = np.ones(4)
        file["linked"] = h5py.ExternalLink(other, "h")
        file["soft"] = h5py.SoftLink("/linked")
        file.create_dataset("stored", shape=(4,), dtype="f8", external=[(other, 0, 32)])
        layout = h5py.VirtualLayout((4,), "f8")
        layout[:] = h5py.VirtualSource(other, "h", shape=(4,))
        file.create_virtual_dataset("virtual", layout)
    file = open_arrays(tmp_path / "b.h5")
    assert file.shapes == {"group/own": (4,)}
    for name in ("linked", "soft", "stored", "virtual"):
        with pytest.raises(InputError, match="stored in the file itself"):
            file.read(name, 4)


def test_matlab_text_and_structs_are_not_numbers(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"text": "abc", "record": {"h": 1}, "h": 1.0})
    assert open_arrays(tmp_path / "a.mat").shapes == {"h": (1, 1)}
    path = saved(tmp_path, "v73.mat", text=np.uint16([97, 98]), empty=np.uint64([0, 0]))
    with h5py.File(path, "r+") as file:
        file["text"].attrs["MATLAB_class"] = np.bytes_("char")
        file["empty"].attrs["MATLAB_empty"] = 1
    assert open_arrays(path).shapes == {"empty": (0, 0)}


@pytest.mark.parametrize(
    "header", [b"MATLAB 7.0 MAT-file".ljust(124) + b"\0\2IM", bytes(124) + b"\2\0MI", bytes(128)]
)
def test_matlabs_axes_are_restored_whatever_its_header_says(tmp_path, header):
    path = saved(tmp_path, "v73.mat", h=VALUES)
    with path.open("r+b") as file:
        file.write(header)
    np.testing.assert_array_equal(open_arrays(path).read("h", 24), VALUES)


def test_octaves_own_hdf5_is_read_in_its_makers_order(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for name, kind, value in [("h", "matrix", VALUES.real.T), ("text", "string", [[97]])]:
            file[f"{name}/type"], file[f"{name}/value"] = np.bytes_(kind), value
            file[name].attrs["OCTAVE_NEW_FORMAT"] = 1
    file = open_arrays(tmp_path / "a.h5")
    np.testing.assert_array_equal(file.read("h", 24), VALUES.real)
    assert "text" not in file.shapes


def test_a_file_that_h5py_has_open_without_locks_is_read(tmp_path):
    with h5py.File(path := saved(tmp_path, "a.h5", h=VALUES), locking=False):
        np.testing.assert_array_equal(open_arrays(path).read("h", 24), VALUES)


def test_what_cannot_be_opened_is_named(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*No such file"):
        open_arrays(tmp_path / "absent.npz")
    with pytest.raises(InputError, match="Cannot read"):
        open_arrays(tmp_path)
