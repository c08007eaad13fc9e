"""Users' own metrics by name, and what each may ask to see."""

from collections.abc import Callable, Mapping
from typing import Any

from irs_link.registry import Registry

TRUTH = ("channels", "reflection", "users", "precoders", "columns")
Truth = Mapping[str, Callable[[], Any]]  # each is worked out only if a metric asks for it
Metric = Callable[[Truth], float]

# Each entry makes the metric of one replication.
METRICS: Registry[Callable[[], Metric], None] = Registry("log.metrics", None)
