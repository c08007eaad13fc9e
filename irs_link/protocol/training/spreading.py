"""Trainings that span frames."""

from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from irs_link.protocol.training.steps import Exchange, HearPilots, Step
from irs_link.protocol.training.view import FrameView

_Steps = Generator[Step | None, Any, None]  # None ends a frame's share


class Spreading:
    """Lets a protocol hear at most so many pilots in a frame.

    One that asks for more waits, while data goes under the kept beam. It goes on in its users' next
    frames, and is called anew only in the frame after it has returned.
    """

    def __init__(self, protocol: Callable[..., Exchange], pilots_per_frame: int) -> None:
        self._protocol, self._per_frame = protocol, pilots_per_frame
        self._waiting: dict[tuple[int, ...], _Steps] = {}  # by users

    def __call__(self, *frames: FrameView) -> Exchange:
        users, answer = tuple(frame.user for frame in frames), None
        steps = self._waiting.pop(users, None) or self._split(self._protocol(*frames))
        try:
            while (step := steps.send(answer)) is not None:
                answer = yield step
            self._waiting[users] = steps
        except StopIteration:
            return
        except GeneratorExit:  # the frame has ended
            steps.close()
            raise

    def _split(self, protocol: Exchange) -> _Steps:
        room, answer = self._per_frame, None
        try:
            while True:
                step = protocol.send(answer)
                if type(step) is not HearPilots:
                    answer = yield step
                    continue
                parts, first = [], 0
                while first < len(step.pattern):
                    if not room:
                        yield None
                        room = self._per_frame
                    parts.append(part := _part(step, first, first + room))
                    yield part
                    first, room = first + len(part.pattern), room - len(part.pattern)
                step.samples = answer = np.concatenate([part.samples for part in parts], axis=2)
                step.runs = [run for part in parts for run in part.runs]
        except StopIteration:
            return
        finally:
            protocol.close()


def _part(step: HearPilots, first: int, end: int) -> HearPilots:
    pattern, whole = step.pattern[first:end], len(step.pattern)
    bits, setup_bits = (each * len(pattern) // whole for each in (step.bits, step.setup_bits))
    return HearPilots(pattern, bits, step.stored, setup_bits)
