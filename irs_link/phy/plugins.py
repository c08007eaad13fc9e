"""Registering users' own schemes. Each is a function, or a class whose instances are callable.

A class is made without arguments at the start of each replication, so it can keep state.
A scheme that has a parameter called `rng` gets a seeded `numpy.random.Generator` of its own.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle

import irs_link.phy.probing  # noqa: F401  (its names are taken too)
from irs_link.errors import InputError
from irs_link.phy import plugin_checks as checks
from irs_link.phy.beamformers import BEAMFORMERS
from irs_link.phy.estimators import ESTIMATORS
from irs_link.phy.patterns import PATTERNS
from irs_link.phy.registry import Registry
from irs_link.phy.schedulers import SCHEDULERS

Scheme = TypeVar("Scheme", bound=Callable[..., Any])


def register_beamformer(name: str, *, continuous: bool = False) -> Callable[[Scheme], Scheme]:
    """Register `f(estimate, error_covariance, phase_bits) -> M phases in radians`.

    The phases must be multiples of 2π/2^phase_bits, unless `continuous`.
    """
    return _decorator(
        BEAMFORMERS, name, lambda plugin: partial(checks.CheckedBeamformer, plugin, continuous)
    )


def register_pattern(name: str) -> Callable[[Scheme], Scheme]:
    """Register `f(groups, phase_bits) -> complex (pilots, groups + 1)`, first column all ones."""
    return _decorator(PATTERNS, name, lambda plugin: partial(checks.checked_pattern, plugin))


def register_estimator(name: str) -> Callable[[Scheme], Scheme]:
    """Register `f(pattern, received) -> (estimate, error_covariance)`, in noise units.

    It may also take `channel_mean` and `channel_covariance`.
    """
    return _decorator(ESTIMATORS, name, lambda plugin: partial(checks.CheckedEstimator, plugin))


def register_scheduler(name: str) -> Callable[[Scheme], Scheme]:
    """Register `f(users) -> the chosen user's index`. `users` are those with data to send.

    Each has `index`, `last_rate`, `average_rate`, `left_out` and `overdue`.
    """
    return _decorator(SCHEDULERS, name, lambda plugin: partial(checks.CheckedScheduler, plugin))


def _decorator(
    registry: Registry[Any], name: str, wrap: Callable[[checks.Plugin], Any]
) -> Callable[[Scheme], Scheme]:
    kind = registry.key.partition(".")[2]
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'A {kind} needs a name: write @irs_link.register_{kind}("mine").')

    def register(scheme: Scheme) -> Scheme:
        if not callable(scheme):
            raise InputError(f'The {kind} "{name}" must be a function or a class.')
        registry.add(name, wrap(checks.Plugin(kind, name, scheme)))
        _ship_with_tasks(scheme)
        return scheme

    return register


def _ship_with_tasks(scheme: Any) -> None:
    """Send a loose module's code to the workers, which may have no way to import it."""
    module = sys.modules.get(getattr(scheme, "__module__", None) or "")
    folders = Path(getattr(module, "__file__", None) or "").parts
    if folders and not {"site-packages", "dist-packages"} & set(folders):
        cloudpickle.register_pickle_by_value(module)
