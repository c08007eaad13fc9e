"""The swept values of a log as columns to join to its tables, and as text."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from irs_link.columns import Columns
from irs_link.scenario.display import as_text


def parameter_columns(parameters: Sequence[Mapping[str, Any]]) -> Columns:
    """One row for each point. A key whose values are not all numbers becomes text."""
    columns = {}
    for key in parameters[0]:
        values = [point[key] for point in parameters]
        numeric = all(isinstance(value, int | float) for value in values)
        columns[key] = np.array(values if numeric else [as_text(value) for value in values])
    return columns


def brief_text(value: Any) -> str:
    """A value as text, with an exponent in place of a run of zeros that nobody can count."""
    text = as_text(value)
    if type(value) in (int, float) and abs(value) >= 1e5:
        return min(
            text,
            np.format_float_scientific(value, trim="-", exp_digits=1).replace("+", ""),
            key=len,
        )
    return text


def with_parameters(rows: Columns, parameters: Columns) -> Columns:
    """Rows with their points' parameters, which follow the `point` column."""
    point = rows["point"]
    return {"point": point, **{key: values[point] for key, values in parameters.items()}, **rows}
