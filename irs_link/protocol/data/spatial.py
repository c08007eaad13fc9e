"""Keeping a frame's streams apart: the AP's combiners and precoders, and a user's equaliser."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.combining import measured_snr
from irs_link.phy.beams.trainers import Beam, Gain
from irs_link.phy.pilots import despread
from irs_link.phy.rates import Segment, with_sinrs
from irs_link.phy.streams.filters import SpatialFilter
from irs_link.phy.streams.served import Served
from irs_link.protocol.data.csi import Expected
from irs_link.protocol.messages import Users


class Precoding(NamedTuple):
    """A downlink frame's precoders. They hold for as long as the AP believes in this beam."""

    users: Users
    beam: Beam
    precoders: Complex  # (stream, subcarrier, antenna)
    sinrs: Real  # expected, by (stream, subcarrier)


class Multiplexer:
    """The AP's linear filters, from the gains that it expects."""

    def __init__(self, spatial_filter: SpatialFilter, served: Served) -> None:
        self._filter, self._served = spatial_filter, served

    def combiners(self, users: Users, parts: Sequence[Expected]) -> list[list[Segment]]:
        """By stream, over these parts of an uplink. A stream that is alone has w = ĝ."""
        if len(users) == 1:
            return [[(symbols, *gains[0]) for symbols, _, gains in parts]]
        streams: list[list[Segment]] = [[] for _ in users]
        for symbols, _, gains in parts:
            weights, variances = self._filter.combiners(*self._stacked(users, gains))
            for stream, own in enumerate(streams):
                own.append((symbols, weights[stream], variances[stream]))
        return streams

    def precode(self, users: Users, expected: Expected) -> Precoding:
        """For a downlink under this beam."""
        _, beam, gains = expected
        stacked, errors = self._stacked(users, gains)
        if beam.precoders and beam.precoders[0] == users:
            precoders = beam.precoders[1]
            sinrs = self._filter.downlink_sinrs(stacked, errors, precoders)
        else:
            precoders, sinrs = self._filter.precoders(stacked, errors, self._served.weights(users))
        return Precoding(users, beam, precoders, sinrs)

    def follow(
        self, precoding: Precoding, parts: Sequence[Expected], sending: Users
    ) -> tuple[list[tuple[int, Complex]], list[list[Segment]]]:
        """The precoders of those users who get data, part by part, and what each can expect."""
        users, precoders = precoding.users, []
        chosen = [users.index(user) for user in sending]
        streams: list[list[Segment]] = [[] for _ in sending]
        for part in parts:
            symbols, beam, gains = part
            if beam is not precoding.beam:
                precoding = self.precode(users, part)
            sinrs = self._filter.downlink_sinrs(*self._stacked(users, gains), precoding.precoders)
            precoders.append((symbols, precoding.precoders[chosen]))
            for own, stream in zip(streams, chosen, strict=True):
                own.append(with_sinrs(symbols, sinrs[stream]))
        return precoders, streams

    def _stacked(self, users: Users, gains: Sequence[Gain]) -> tuple[Complex, Real]:
        errors = [max(variance - 1, 0.0) for _, variance in gains]
        return self._served.scaled(users, [gain for gain, _ in gains], errors)


def equaliser(samples: Complex, streams: int, own: int, noisy: bool) -> tuple[Complex, Real]:
    """A user's gain, (subcarrier, 1), and the variance by subcarrier of all that disturbs it.

    `samples` are the p·U precoded pilots, (symbol, subcarrier, 1). They measure every stream's gain
    with the error variance 1/(pU). The other streams' power counts as noise.
    """
    gains = despread(np.moveaxis(samples, 0, -1), streams).mean(axis=3)
    others = np.delete(gains.real**2 + gains.imag**2, own, axis=0).sum(axis=(0, 2))
    return gains[own], 1 + noisy / len(samples) + others


def combined_snr(samples: Complex, combiners: Sequence[Segment]) -> float:
    """`measured_snr` of one stream among several: of what its combiners let through."""
    outputs, first = [], 0
    for symbols, weights, _ in combiners:
        norms = np.maximum(np.linalg.norm(weights, axis=1), np.finfo(float).tiny)
        outputs.append((samples[first : first + symbols] * weights.conj()).sum(axis=2) / norms)
        first += symbols
    return measured_snr(np.concatenate(outputs)[..., None])
