"""The swept values of a log as columns, to join to its tables."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from irs_link.log.layout import Columns


def as_text(value: Any) -> str:
    """A setting as people read it: text bare, and nothing cut short."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def parameter_columns(parameters: Sequence[Mapping[str, Any]]) -> Columns:
    """One row for each point. A key whose values are not all numbers becomes text."""
    columns = {}
    for key in parameters[0]:
        values = [point[key] for point in parameters]
        numeric = all(isinstance(value, int | float) for value in values)
        columns[key] = np.array(values if numeric else [as_text(value) for value in values])
    return columns


def with_parameters(rows: Columns, parameters: Columns) -> Columns:
    """Rows with their points' parameters, which follow the `point` column."""
    point = rows["point"]
    return {"point": point, **{key: values[point] for key, values in parameters.items()}, **rows}
