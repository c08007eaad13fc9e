"""A user's scheme: starting it, calling it, and naming it in errors."""

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from irs_link.errors import InputError, RunError, users_traceback
from irs_link.kernels.arrays import Complex
from irs_link.phy.estimation.covariance import MAX_MAGNITUDE
from irs_link.phy.phases import allowed_phasors
from irs_link.plugins.shipping import packed, unpacked
from irs_link.protocol.known import KNOWN, Known
from irs_link.protocol.recording.metric_registry import TRUTH

_ARRAYS_AND_BAND = ("element_positions_m", "antenna_positions_m", "wavelength_m", "frequencies_hz")
# The arguments that each kind is called with, and those that it may ask for by name.
SIGNATURES = {
    "beamformer": (("estimate", "error_covariance", "phase_bits"), ("rng",)),
    "pattern": (("groups", "phase_bits"), ("rng",)),
    "estimator": (("pattern", "received"), ("rng", "channel_mean", "channel_covariance")),
    "scheduler": (("users",), ("rng",)),
    "protocol": (("frame",), ("groups", "phase_bits", "rng")),
    "metric": ((), TRUTH),
    "channel": ((), ("time_s", "user_positions_m", "rng", *_ARRAYS_AND_BAND)),
}
JOINT = ("weights", "users")  # what a joint beamformer may also ask for, in each call
_MAY_KNOW = ("beamformer", "estimator", "protocol")


@dataclass(frozen=True)
class Plugin:
    """A user's function, or a class whose instances are called like it."""

    kind: str
    name: str
    scheme: Callable[..., Any]
    module: str  # in which it was written
    wide: bool = False  # whether it takes subcarriers and antennas
    options: Mapping[str, Any] = field(default_factory=dict)  # by names in lower case
    joint: bool = False  # whether it is a beamformer for all of a frame's streams

    @property
    def supplied(self) -> tuple[str, ...]:
        """The parameters that the simulator always sets."""
        return SIGNATURES[self.kind][1] + JOINT * self.joint

    @property
    def knowable(self) -> tuple[str, ...]:
        """Those that it sets only if they have no default and no option."""
        return KNOWN * (self.kind in _MAY_KNOW)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"scheme": packed(self.scheme, self.module)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, scheme=unpacked(*state["scheme"]))

    def parameters(self) -> list[inspect.Parameter]:
        """Those that `[ap.options]` can reach: the constructor's, and the call's own."""
        return [parameter for parameter in self._named() if parameter.name not in self.supplied]

    def takes(self, *names: str) -> bool:
        """Whether it asks for any of these."""
        return any(parameter.name in names for parameter in self._named())

    def _named(self) -> list[inspect.Parameter]:
        arguments = SIGNATURES[self.kind][0]
        own = named_parameters(self.scheme, len(arguments))
        if inspect.isclass(self.scheme):
            call = inspect.getattr_static(self.scheme, "__call__")
            first = len(arguments) + (not isinstance(call, staticmethod))
            own = named_parameters(self.scheme, 0) + named_parameters(self.scheme.__call__, first)
        return own

    def start(self, known: Known | None = None, /, **offers: Callable[[], Any]) -> "Started":
        """The scheme with fresh state, given those of the offers and options that it names.

        What is `known` to the AP goes to parameters that would otherwise have no value.
        """
        sources = {**(known or {}), **offers}

        @cache
        def made(name: str) -> Any:
            if name not in sources:
                raise InputError(
                    f'The {self.kind} plug-in "{self.name}" takes {name}, which only a run has.'
                )
            value = sources[name]()
            return value[..., 0, 0, :].copy() if name == "channel_mean" and not self.wide else value

        def wanted_by(function: Callable[..., Any], skipped: int) -> dict[str, Any]:
            parameters = named_parameters(function, skipped)
            names = [parameter.name for parameter in parameters]
            options = {
                name: self.options[name.lower()] for name in names if name.lower() in self.options
            }
            unset = {each.name for each in parameters if each.default is each.empty} - {*options}
            given = [name for name in names if name in offers or name in unset & {*self.knowable}]
            return copy.deepcopy(options) | {name: made(name) for name in given}

        function = self.scheme
        if inspect.isclass(function):
            function = self.guarded(function, **wanted_by(function, 0))
        return Started(self, function, wanted_by(function, len(SIGNATURES[self.kind][0])))

    def check_width(self, wide_link: bool) -> None:
        """Refuse a link that the scheme was not written for."""
        if wide_link and not self.wide:
            raise InputError(
                f'The {self.kind} plug-in "{self.name}" is for one antenna and one subcarrier. '
                "To run on more, let it take (subcarrier, antenna) axes, and register it with "
                "wide=True."
            )

    def as_taken(self, array: Complex) -> Complex:
        """A copy, without its (subcarrier, antenna) axes unless the scheme takes those."""
        return (array if self.wide else array[0, 0]).copy()

    def fault(self, what: str) -> RunError:
        """The error for something that the scheme did."""
        return RunError(f'The {self.kind} plug-in "{self.name}" {what}')

    def array(self, value: Any, shape: tuple[int | None, ...], what: str) -> Complex:
        """A returned value as a finite array. None in `shape` stands for any length."""
        try:
            array = np.array(value, order="C")
        except Exception:  # a ragged list, or a tensor that will not convert
            array = np.array(None)
        if array.dtype.kind not in "iufc":
            raise self.fault(f"returned {value!r:.80}, not {what}.")
        fits = array.ndim == len(shape) and all(
            size and wanted in (None, size) for size, wanted in zip(array.shape, shape, strict=True)
        )
        if not fits:
            expected = str(shape).replace("None", "any")
            raise self.fault(f"returned shape {array.shape}. It must return {what}: {expected}.")
        if not np.isfinite(array).all():
            raise self.fault(f"returned NaN or infinity in {what}.")
        if float(np.abs(array).max()) > MAX_MAGNITUDE:
            raise self.fault(f"returned a value beyond {MAX_MAGNITUDE:g} in {what}.")
        return array.astype(np.complex128)

    def allowed(self, phasors: Complex, phase_bits: int, advice: str = "") -> Complex:
        """The phasors, snapped to the allowed ones that they must already be."""
        try:
            return allowed_phasors(phasors, phase_bits)
        except ValueError as fault:
            raise self.fault(f"gave {fault}{advice}") from None

    def guarded(self, function: Callable[..., Any], /, *arguments: Any, **extras: Any) -> Any:
        """Call the user's code. Whatever it raises becomes a fault, with its traceback."""
        try:
            return function(*arguments, **extras)
        except (Exception, SystemExit) as error:
            raise self.fault(f"failed:\n{users_traceback(error)}") from error


@dataclass(frozen=True)
class Started:
    """A plug-in in one replication."""

    plugin: Plugin
    function: Callable[..., Any]
    extras: dict[str, Any]

    def __call__(self, *arguments: Any, **asked: Any) -> Any:
        return self.plugin.guarded(self.function, *arguments, **self.extras, **asked)

    def asks_for(self, names: Sequence[str]) -> list[str]:
        """Those of these that each call takes."""
        own = named_parameters(self.function, len(SIGNATURES[self.plugin.kind][0]))
        return [parameter.name for parameter in own if parameter.name in names]


class Guarded(partial[Any]):
    """What stands in a registry: a guard, with the plug-in as its first argument."""

    @property
    def plugin(self) -> Plugin:
        plugin: Plugin = self.args[0]
        return plugin

    def given(self, options: Mapping[str, Any]) -> "Guarded":
        """The same, with a scenario's `[ap.options]`."""
        return Guarded(self.func, replace(self.plugin, options=options), *self.args[1:])


def named_parameters(function: Callable[..., Any], skipped: int) -> list[inspect.Parameter]:
    """Those that can be given by name, after this many were given by position."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # compiled code may not tell
        return []
    return [
        each
        for place, each in enumerate(parameters)
        if each.kind == each.KEYWORD_ONLY
        or (each.kind == each.POSITIONAL_OR_KEYWORD and place >= skipped)
    ]
