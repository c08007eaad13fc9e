"""Registering users' own schemes. Each is a function, or a class whose instances are callable.

A class is made at the start of each replication, so it can keep state; a beamformer, an
estimator or a protocol is made once for each user.
A scheme that has a parameter called `rng` gets a seeded `numpy.random.Generator` of its own.
Its other parameters are set by the scenario's `[ap.options]`.
"""

import inspect
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import irs_link.phy.beams.measuring  # noqa: F401  (its names are taken too)
from irs_link.channel.model import CHANNELS
from irs_link.errors import InputError
from irs_link.phy.beams.beamformers import BEAMFORMERS
from irs_link.phy.estimation.estimators import ESTIMATORS
from irs_link.phy.patterns.catalogue import PATTERNS
from irs_link.plugins import guards
from irs_link.plugins.channels import PluginModel
from irs_link.plugins.plugin import SIGNATURES, Guarded, Plugin, named_parameters
from irs_link.plugins.protocol_guard import CheckedProtocol
from irs_link.protocol.recording.metric_registry import METRICS
from irs_link.protocol.schedulers import SCHEDULERS
from irs_link.protocol.training.catalogue import PROTOCOLS
from irs_link.protocol.training.view import COLUMN_NAME
from irs_link.registry import Registry

Scheme = TypeVar("Scheme", bound=Callable[..., Any])


def register_beamformer(
    name: str, *, continuous: bool = False, wide: bool = False, joint: bool = False
) -> Callable[[Scheme], Scheme]:
    """Register `f(estimate, error_covariance, phase_bits) -> M phases in radians`.

    The phases must be multiples of 2π/2^phase_bits, unless `continuous`. If `wide`, the
    estimate is (subcarrier, antenna, M+1) on every link. The phase 2πa/2^phase_bits selects
    state a, whose value as the AP knows it is `states[a]`, if it takes that parameter.

    If `joint`, it serves all of a frame's users. The estimate is then (stream, subcarrier, antenna,
    M+1), and the covariance (stream, M+1, M+1). It may also take `weights` and `users`, by stream.
    In a downlink it may return `phases, precoders`, the latter (stream, subcarrier, antenna).
    """
    if joint:
        guard = guards.CheckedJointBeamformer
        return _decorator(
            BEAMFORMERS, name, guard, continuous, wide=True, joint=True, any_phase=continuous
        )
    return _decorator(
        BEAMFORMERS, name, guards.CheckedBeamformer, continuous, wide=wide, any_phase=continuous
    )


def register_pattern(name: str) -> Callable[[Scheme], Scheme]:
    """Register `f(groups, phase_bits) -> complex (pilots, groups + 1)`, first column all ones."""
    return _decorator(PATTERNS, name, guards.checked_pattern)


def register_estimator(name: str, *, wide: bool = False) -> Callable[[Scheme], Scheme]:
    """Register `f(pattern, received) -> (estimate, error_covariance)`, in noise units.

    It may also take `channel_mean` and `channel_covariance`. If `wide`, the samples, the mean
    and the estimate start with (subcarrier, antenna) axes on every link.
    """
    return _decorator(ESTIMATORS, name, guards.CheckedEstimator, wide=wide)


def register_scheduler(name: str) -> Callable[[Scheme], Scheme]:
    """Register `f(users) -> the chosen user's index`. `users` are those with data to send.

    Each has `index`, `data_rate`, `last_rate`, `average_rate`, `left_out` and `overdue`.
    """
    return _decorator(SCHEDULERS, name, guards.CheckedScheduler)


def register_protocol(name: str, *, wide: bool = False) -> Callable[[Scheme], Scheme]:
    """Register a generator `f(frame)`, which is run in each of a user's frames, before its data.

    It yields `frame.pilots(...)` and `frame.beam(...)`, or from `frame.train()`, and may also take
    `groups` and `phase_bits`. If `wide`, samples and gains start with (subcarrier, antenna) axes.
    """
    return _decorator(PROTOCOLS, name, CheckedProtocol, wide=wide)


def register_metric(name: str) -> Callable[[Scheme], Scheme]:
    """Register `f(...) -> a number`, for the column `own_<name>`. List it in `log.metrics`.

    It is called at the end of each frame with data, and takes any of: `channels` (user, subcarrier,
    antenna, M+1), the true ones; `reflection` (M+1), the surface's actual one; `users`, those
    served; `precoders` (stream, subcarrier, antenna), or None in an uplink; and `columns`, the
    frame's row.
    """
    if isinstance(name, str) and not COLUMN_NAME.fullmatch(name):
        raise InputError(
            f"The metric's name {name!r:.80} must be up to 59 of the characters a-z, 0-9 and _, as "
            "it names a column."
        )
    return _decorator(METRICS, name, guards.CheckedMetric)


def register_channel(name: str) -> Callable[[Scheme], Scheme]:
    """Register `f(time_s, user_positions_m) -> (direct, cascaded)`, called for each block in order.

    They are amplitude gains with their path loss, by (user, subcarrier, antenna) and (user,
    subcarrier, antenna, element). Arguments go by name, and it may also take `element_positions_m`,
    `antenna_positions_m`, `wavelength_m` and `frequencies_hz`, which are from the carrier.
    """
    return _decorator(CHANNELS, name, PluginModel, wide=True, kind="channel")


def _decorator(
    registry: Registry[Any, Any],
    name: str,
    guard: Callable[..., Any],
    *settings: Any,
    wide: bool = False,
    kind: str = "",
    **declared: bool,
) -> Callable[[Scheme], Scheme]:
    kind = kind or registry.key.partition(".")[2].removesuffix("s")
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise InputError(f'The {kind} needs a name: write @irs_link.register_{kind}("mine").')

    def register(scheme: Scheme) -> Scheme:
        code = _definition(scheme)
        module = getattr(code, "__module__", None) or ""
        origin = f"{code.__qualname__} in {getattr(sys.modules.get(module), '__file__', module)}"
        plugin = Plugin(kind, name, scheme, module, wide, joint=declared.get("joint", False))
        _check_signature(plugin)
        traits = replace(registry.assumed, **declared) if declared else None
        registry.add(name, Guarded(guard, plugin, *settings), origin, traits)
        return scheme

    return register


def _definition(scheme: Any) -> Any:
    """The function or class that a user wrote."""
    while isinstance(scheme, partial):
        scheme = scheme.func
    return scheme if hasattr(scheme, "__qualname__") else type(scheme)


def _check_signature(plugin: Plugin) -> None:
    """Refuse at once what could only fail in the first frame."""
    kind, name, scheme = plugin.kind, plugin.name, plugin.scheme
    arguments = SIGNATURES[kind][0]
    optional = tuple(dict.fromkeys(plugin.supplied + plugin.knowable))
    is_class = inspect.isclass(scheme)
    if not callable(scheme) or (is_class and "__call__" not in dir(scheme)):
        raise InputError(f'The {kind} "{name}" must be a function, or a class with __call__.')
    needed = () if is_class else arguments  # a class's signature is its constructor's
    try:
        signature = inspect.signature(scheme)
    except ValueError:  # compiled code may not tell
        return
    # `[ap.options]` may supply further parameters. Except in a protocol or a metric, one without a
    # default must be keyword-only: a positional one more likely means a misread signature.
    later = [
        each.name
        for each in named_parameters(scheme, len(needed))
        if each.kind == each.KEYWORD_ONLY or kind in ("protocol", "metric")
    ]
    own = {each.name for each in named_parameters(scheme, len(needed))}
    given = {*later, *(key for key in optional if key in own)}
    try:
        signature.bind(*needed, **dict.fromkeys(given))
    except TypeError:
        takes = f"take ({', '.join(needed)})" if needed else "need no other arguments"
        takes = "be made without arguments" if is_class else takes
        raise InputError(
            f'The {kind} "{name}" takes {signature}. It must {takes}, and may also take '
            f"{', '.join(optional)}. One for [ap.options] needs a default, or a * before it."
        ) from None
