"""Writing and reading the HDF5 log."""
