"""The CSV tables that come with the package, in `data/`."""

import csv
from importlib.resources import files


def shipped_rows(name: str) -> list[dict[str, str]]:
    """The rows of data/`name`.csv, by column. Lines that start with # give its source."""
    lines = (files("irs_link.data") / f"{name}.csv").read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
