"""Where replications run: in this process, in a pool on this machine, or on a Dask cluster."""
