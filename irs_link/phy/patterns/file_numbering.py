"""Telling the numbers of a text table's rows and columns from its phases."""

import numpy as np

from irs_link.errors import InputError
from irs_link.formats.number_table import NumberTable, counts_up
from irs_link.phy.patterns.file_entries import Numbers, can_be, likeliest_kind
from irs_link.scenario.tables.training import EntryKind


def without_numbering(
    table: NumberTable, groups: int, phase_bits: int, kind: EntryKind | None, transposed: bool
) -> NumberTable:
    """Drop a first row or column that counts 0, 1, 2, …, where that cannot be phases."""

    def could_be_phases(numbers: Numbers, rest: Numbers) -> bool:
        if len(numbers) == 1 and numbers[0] == 1:
            return True
        read_as = kind or likeliest_kind(rest, phase_bits)
        if not kind and np.isrealobj(rest) and (rest == 1).all():  # phasors, or indices
            read_as = "indices"
        return bool(can_be(read_as, numbers, phase_bits).all())

    def by_entry() -> Numbers:
        return table.values.T if transposed else table.values

    if (header := table.ambiguous_header) and could_be_phases(header.numbers, table.values):
        raise InputError(header.fault)
    entry, group = ("column", "row") if transposed else ("row", "column")
    values = by_entry()
    if len(values) > 1 and (transposed or not table.names) and counts_up(values[0]):
        numbered = values.shape[1] > groups and counts_up(values[1:, 0])
        if not could_be_phases(values[0], values[1:, int(numbered) :]):
            table = table.without_first(entry)
        elif len(values) != groups + 1 and values.shape[1] > 1:  # a square pattern needs the row
            place = "column 1" if transposed else f"line {table.lines[0]}"
            keep = "swap it with another" if transposed else "put a line of column names above it"
            raise InputError(
                f"{table.path}, {place} counts up, so it may number the {group}s or be a pilot's "
                f"phase indices. Delete it, or {keep}."
            )
    values = by_entry()
    if len(values) > 1 and values.shape[1] > groups and counts_up(values[:, 0]):
        if values.shape[1] == groups + 1 and could_be_phases(values[:, 0], values[:, 1:]):
            raise InputError(
                f"The first {group} of {table.path} counts up, so it may number the {entry}s or be "
                f"the direct path's phase indices. Delete it, or rotate each {entry} to make it "
                "phase 0."
            )
        table = table.without_first(group)
    return table
