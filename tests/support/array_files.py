"""Writers of small array files, in every format that the readers take."""

import h5py
import numpy as np
import scipy.io


def as_matlab_keeps(values):
    """At least two axes, and no trailing axes of length 1 beyond those."""
    values = np.atleast_2d(values)
    while values.ndim > 2 and values.shape[-1] == 1:
        values = values[..., 0]
    return values


def save_npz(path, variables):
    with path.open("wb") as file:
        np.savez_compressed(file, **variables)


def save_hdf5(path, variables):
    with h5py.File(path, "w") as file:
        file.update(variables)


def save_matlab5(path, variables):
    scipy.io.savemat(path, {name: as_matlab_keeps(values) for name, values in variables.items()})


def save_matlab73(path, variables):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in variables.items():
            values = as_matlab_keeps(values).T
            if np.iscomplexobj(values):
                values = np.rec.fromarrays([values.real, values.imag], names="real,imag")
            file.create_dataset(name, data=values).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "a.npz": save_npz,
    "a.h5": save_hdf5,
    "v5.mat": save_matlab5,
    "v73.mat": save_matlab73,
}


def saved(folder, name, **variables):
    WRITERS[name](folder / name, variables)
    return folder / name
