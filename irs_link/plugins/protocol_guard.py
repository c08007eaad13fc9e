"""A user's protocol, wrapped so that the access point sees only sound steps."""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

import numpy as np

from irs_link.errors import RunError, users_traceback
from irs_link.plugins.plugin import Plugin
from irs_link.protocol.training.catalogue import ProtocolInputs
from irs_link.protocol.training.steps import Exchange, HearPilots, SendBeam
from irs_link.protocol.training.view import FrameView, Measurement

MAX_BEAMS_AT_ONCE = 1000
_STEPS = (HearPilots, SendBeam)

Made = TypeVar("Made")


class CheckedProtocol:
    def __init__(self, plugin: Plugin, inputs: ProtocolInputs) -> None:
        self._plugin, link = plugin, inputs.link
        self._call = plugin.start(
            groups=lambda: link.groups, phase_bits=lambda: link.phase_bits, rng=lambda: inputs.rng
        )
        self.codebook = plugin.guarded(getattr, self._call.function, "codebook", None)
        try:
            if self.codebook is not None:
                link.reflections(self.codebook, "codebook", 2)
                self.codebook = np.array(self.codebook)
        except ValueError as fault:
            raise plugin.fault(f"cannot be stored in the controller: {fault}") from None

    def __call__(self, view: FrameView) -> Exchange:
        plugin, frame = self._plugin, Frame(view)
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
            if end.value is not None:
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

    __slots__ = ("_unused", "_view")

    def __init__(self, view: FrameView) -> None:
        self._view = view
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
            yield from self._view.train()

        return (made := self._made("train", steps))

    def record(self, /, **numbers: float) -> None:
        self._view.record(**numbers)

    def _made(self, call: str, make: Callable[..., Made], **given: Any) -> Made:
        made = make(**given)
        self._unused[id(made)] = call, made
        return made
