"""A user's protocol, wrapped so that the access point sees only sound steps."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from irs_link.errors import RunError, users_traceback
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.beams.trainers import Beam
from irs_link.phy.phases import radians
from irs_link.plugins.plugin import Plugin
from irs_link.protocol.training.catalogue import ProtocolInputs
from irs_link.protocol.training.steps import Exchange, HearPilots, SendBeam
from irs_link.protocol.training.view import FrameView, Measurement

MAX_BEAMS_AT_ONCE = 1000
_STEPS = (HearPilots, SendBeam)

Made = TypeVar("Made")


@dataclass(frozen=True)
class TrainingResult:
    """What `yield from frame.train()` gives. Each is None where the scheme has none."""

    estimate: Complex | None  # ĥ, in noise units
    error_covariance: Complex | None  # R, (M+1, M+1)
    phases: Real | None  # of the beam that was sent, (M,)


class CheckedProtocol:
    def __init__(self, plugin: Plugin, inputs: ProtocolInputs) -> None:
        self._plugin, self._trainer, link = plugin, inputs.trainer, inputs.link
        self._uses_surface = link.uses_surface
        self._call = plugin.start(
            inputs.known,
            groups=lambda: link.groups,
            phase_bits=lambda: link.phase_bits,
            rng=lambda: inputs.rng,
        )
        self.codebook = plugin.guarded(getattr, self._call.function, "codebook", None)
        try:
            if self.codebook is not None:
                link.reflections(self.codebook, "codebook", 2)
                self.codebook = np.array(self.codebook)
        except ValueError as fault:
            raise plugin.fault(f"cannot be stored in the controller: {fault}") from None

    def __call__(self, view: FrameView) -> Exchange:
        plugin, frame = self._plugin, Frame(view, self._result)
        theirs = self._call(frame)
        if not isinstance(theirs, Generator):
            raise plugin.fault(
                f"returned {theirs!r:.80}. It must be a generator: `yield` each step, and "
                "`yield from frame.train()`."
            )
        heard, beams = None, 0
        try:
            while (step := self._next(theirs, heard)) is not None:
                frame._unused.pop(id(step), None)
                self._check_codebook()
                beams = beams + 1 if type(step) is SendBeam else 0
                if beams > MAX_BEAMS_AT_ONCE:
                    raise plugin.fault(
                        f"sent {MAX_BEAMS_AT_ONCE} beams without using any time. Only pilots take "
                        "time; to go on to the data, return."
                    )
                heard = yield step
                heard = None if heard is None else plugin.as_taken(heard)
        except GeneratorExit:  # the frame has ended
            plugin.guarded(theirs.close)
            raise
        for call, _ in frame._unused.values():
            keyword = "yield from" if call == "train" else "yield"
            raise plugin.fault(f"called frame.{call}(...) to no effect: put `{keyword}` before it.")

    def _result(self, beam: Beam) -> TrainingResult:
        estimator, taken = self._trainer.estimator, self._plugin.as_taken
        return TrainingResult(
            estimate=taken(estimator.estimate) if estimator else None,
            error_covariance=estimator.covariance.copy() if estimator else None,
            phases=radians(beam.reflection[1:]) if self._uses_surface else None,
        )

    def _check_codebook(self) -> None:
        if self.codebook is None:
            return
        theirs = self._plugin.guarded(getattr, self._call.function, "codebook", None)
        if not self._plugin.guarded(np.array_equal, theirs, self.codebook):
            raise self._plugin.fault(
                "changed its codebook, which the controller stored before the session. To use "
                "other states, pay for them with phases=."
            )

    def _next(self, theirs: Generator[Any, Any, Any], heard: Any) -> HearPilots | SendBeam | None:
        try:
            step = theirs.send(heard)
        except StopIteration as end:
            if end.value is not None and not isinstance(end.value, TrainingResult):
                raise self._plugin.fault(
                    f"returned {end.value!r:.80}, which nobody reads. To send a beam, "
                    "`yield frame.beam(...)`."
                ) from None
            return None
        except RunError:  # another plug-in's, inside frame.train()
            raise
        except (Exception, SystemExit) as error:
            slip = any(f"'{kind.__name__}' object is not iter" in str(error) for kind in _STEPS)
            advice = "\nOnly frame.train() takes `yield from`. Write `yield`." * slip
            raise self._plugin.fault(f"failed:\n{users_traceback(error)}{advice}") from error
        if type(step) not in _STEPS:
            advice = " For frame.train(), write `yield from`." * isinstance(step, Generator)
            raise self._plugin.fault(
                f"yielded {step!r:.80}. It must yield frame.pilots(...) or frame.beam(...).{advice}"
            )
        return step


class Frame:
    """A `FrameView` that cannot be written to, and notices a step that is made but not yielded."""

    __slots__ = ("_result", "_unused", "_view")

    def __init__(self, view: FrameView, result: Callable[[Beam], TrainingResult]) -> None:
        self._view, self._result = view, result
        self._unused: dict[int, tuple[str, object]] = {}  # by id, which the object keeps its own

    @property
    def number(self) -> int:
        return self._view.number

    @property
    def user(self) -> int:
        return self._view.user

    @property
    def time_s(self) -> float:
        return self._view.time_s

    @property
    def position_m(self) -> Real:
        return self._view.position_m

    @property
    def last(self) -> Measurement | None:
        return self._view.last

    def pilots(self, *, entries: Any = None, phases: Any = None) -> HearPilots:
        return self._made("pilots", self._view.pilots, entries=entries, phases=phases)

    def beam(
        self, *, entry: Any = None, phases: Any = None, gain: Any = None, error_variance: Any = 0.0
    ) -> SendBeam:
        given = {"entry": entry, "phases": phases, "gain": gain, "error_variance": error_variance}
        return self._made("beam", self._view.beam, **given)

    def train(self) -> Exchange:
        def steps() -> Exchange:
            del self._unused[id(made)]
            return self._result((yield from self._view.train()))

        return (made := self._made("train", steps))

    def record(self, /, **numbers: float) -> None:
        self._view.record(**numbers)

    def _made(self, call: str, make: Callable[..., Made], **given: Any) -> Made:
        made = make(**given)
        self._unused[id(made)] = call, made
        return made
