"""A plan packed for workers, with its large arrays apart, so that each of those travels once."""

import hashlib
import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

import cloudpickle
import numpy as np
from numpy.typing import NDArray

_LARGE_BYTES = 2**16

Bytes = NDArray[np.uint8]
Handle = TypeVar("Handle")  # stands for bytes that workers can reach, until nobody holds it


@dataclass(frozen=True)
class Parcel(Generic[Handle]):
    """What goes with every task."""

    stream: bytes | None  # the pickle; if that is large itself, it is the last of the cargo
    cargo: list[Handle]


class Packer(Generic[Handle]):
    """Equal bytes are sent once, also for several points, while any parcel still needs them."""

    def __init__(self, send: Callable[[Bytes], Handle]) -> None:
        self._send = send
        self._sent: WeakValueDictionary[bytes, Any] = WeakValueDictionary()

    def pack(self, thing: Any) -> Parcel[Handle]:
        """Sends the large parts at once."""
        large: list[memoryview] = []

        def stays_inside(buffer: pickle.PickleBuffer) -> bool:
            if (raw := buffer.raw()).nbytes < _LARGE_BYTES:
                return True
            large.append(raw)
            return False

        stream = cloudpickle.dumps(thing, protocol=5, buffer_callback=stays_inside)
        if stays_inside(pickle.PickleBuffer(stream)):
            return Parcel(stream, list(map(self._once, large)))
        return Parcel(None, list(map(self._once, large)))

    def _once(self, raw: memoryview) -> Handle:
        digest = hashlib.sha256(raw).digest()
        if (handle := self._sent.get(digest)) is None:
            handle = self._sent[digest] = self._send(np.frombuffer(raw, np.uint8))
        return handle


def unpacked(stream: bytes | None, cargo: Sequence[Bytes]) -> Any:
    """The thing again, with fresh state. Its large arrays are views of the cargo."""
    return pickle.loads(cargo[-1].data if stream is None else stream, buffers=cargo)
