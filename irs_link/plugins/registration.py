"""Registering users' own schemes. Each is a function, or a class whose instances are callable.

A class is made at the start of each replication, so it can keep state; a beamformer or an
estimator is made once for each user.
A scheme that has a parameter called `rng` gets a seeded `numpy.random.Generator` of its own.
"""

import inspect
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import irs_link.phy.beams.probing  # noqa: F401  (its names are taken too)
from irs_link.errors import InputError
from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.estimation.estimators import ESTIMATORS
from irs_link.phy.patterns.catalogue import PATTERNS
from irs_link.plugins import guards as checks
from irs_link.protocol.schedulers import SCHEDULERS
from irs_link.registry import Registry

Scheme = TypeVar("Scheme", bound=Callable[..., Any])

# The arguments that each kind is called with, and those that it may ask for by name.
_SIGNATURES = {
    "beamformer": (("estimate", "error_covariance", "phase_bits"), ("rng",)),
    "pattern": (("groups", "phase_bits"), ("rng",)),
    "estimator": (("pattern", "received"), ("rng", "channel_mean", "channel_covariance")),
    "scheduler": (("users",), ("rng",)),
}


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
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError(f'The {kind} needs a name: write @irs_link.register_{kind}("mine").')

    def register(scheme: Scheme) -> Scheme:
        _check_signature(kind, name, scheme)
        code = _definition(scheme)
        module = getattr(code, "__module__", None) or ""
        origin = f"{code.__qualname__} in {getattr(sys.modules.get(module), '__file__', module)}"
        registry.add(name, wrap(checks.Plugin(kind, name, scheme, module)), origin)
        return scheme

    return register


def _definition(scheme: Any) -> Any:
    """The function or class that a user wrote."""
    while isinstance(scheme, partial):
        scheme = scheme.func
    return scheme if hasattr(scheme, "__qualname__") else type(scheme)


def _check_signature(kind: str, name: str, scheme: Any) -> None:
    """Refuse at once what could only fail in the first frame."""
    arguments, optional = _SIGNATURES[kind]
    is_class = inspect.isclass(scheme)
    if not callable(scheme) or (is_class and "__call__" not in dir(scheme)):
        raise InputError(f'The {kind} "{name}" must be a function, or a class with __call__.')
    needed = () if is_class else arguments  # a class's signature is its constructor's
    try:
        signature = inspect.signature(scheme)
    except ValueError:  # compiled code may not tell
        return
    try:
        signature.bind(*needed, **{key: None for key in optional if key in signature.parameters})
    except TypeError:
        takes = "be made without arguments" if is_class else f"take ({', '.join(needed)})"
        raise InputError(
            f'The {kind} "{name}" takes {signature}. It must {takes}, and may also take '
            f"{', '.join(optional)}."
        ) from None
