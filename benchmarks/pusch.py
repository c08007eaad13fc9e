"""Whole slots without a surface against Sionna's PUSCH chain, on one core.

It needs `pip install sionna-no-rt`, which brings PyTorch. The CPU build is enough.
"""

from collections.abc import Callable
from statistics import mean, median

import sionna.phy
import torch
from sionna.phy.channel import OFDMChannel
from sionna.phy.channel.tr38901 import TDL
from sionna.phy.nr import PUSCHConfig, PUSCHReceiver, PUSCHTransmitter

import irs_link
from benchmarks.timing import print_ratios, race
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session
from irs_link.units import from_db

SUBCARRIERS, SPACING_KHZ, ANTENNAS, DELAY_SPREAD_NS, MCS = 288, 30, 4, 30, 13
SNR_DB = 15  # the mean, on each antenna
NOISE_DBM, CARRIER_GHZ = -79, 3.5
SLOTS, ROUNDS = 512, 5  # ours in a round
BATCHES = (1, 4, 8)  # Sionna's speed depends on how many slots it takes at once

# Two pilot symbols need one group. It has one element, whose path is 200 dB too weak to matter.
LINK = {
    "ap.antennas": ANTENNAS,
    "ap.beamformer": "fast-refine",
    "ofdm.subcarriers": SUBCARRIERS,
    "ofdm.spacing_khz": SPACING_KHZ,
    "channel.profile": "tdl-a",
    "channel.delay_spread_ns": DELAY_SPREAD_NS,
    "channel.user_ap.path_loss_exponent": 0,
    "channel.user_ap.reference_gain_db": NOISE_DBM + SNR_DB,
    "channel.surface_ap.reference_gain_db": -200,
    "frame.symbols": 14,
    "data.mcs": f"nr-{MCS}",
    "radio.noise_dbm": NOISE_DBM,
    "surface.elements": 1,
    "surface.groups": 1,
    "users.power_dbm": 0,
    "session.frames": 10**8,
}


class Ours:
    """One long session, which counts its blocks in error."""

    def __init__(self) -> None:
        self._session = Session(make_plan(irs_link.load_scenario("paper", LINK)), 0)
        self.failed: list[bool] = []
        self.payload_bits = 0

    def run(self) -> int:
        self._session.advance(SLOTS)
        frames = self._session.take(last=False)["frames"]
        self.failed += frames["block_errors"].tolist()
        self.payload_bits = int(frames["bits_sent"][0])
        return SLOTS


class Sionnas:
    """Its transmitter, its channel in the frequency domain, and its default receiver."""

    def __init__(self) -> None:
        config = PUSCHConfig()
        config.carrier.n_size_grid = SUBCARRIERS // 12
        config.carrier.subcarrier_spacing = SPACING_KHZ
        config.dmrs.additional_position = 1  # two pilot symbols, which carry no data
        config.tb.mcs_table, config.tb.mcs_index = 2, MCS
        self._transmitter = PUSCHTransmitter(config)
        self._receiver = PUSCHReceiver(self._transmitter)
        model = TDL("A", DELAY_SPREAD_NS * 1e-9, CARRIER_GHZ * 1e9, num_rx_ant=ANTENNAS)
        self._channel = OFDMChannel(model, self._transmitter.resource_grid)
        self.failed: list[bool] = []
        self.payload_bits = config.tb_size

    def in_batches_of(self, slots: int) -> Callable[[], int]:
        @torch.inference_mode()
        def run() -> int:
            symbols, payload = self._transmitter(slots)
            noise = from_db(-SNR_DB)
            decoded = self._receiver(self._channel(symbols, noise), noise)
            self.failed += (decoded != payload).flatten(1).any(dim=1).tolist()
            return slots

        return run


def main() -> None:
    torch.set_num_threads(1)
    sionna.phy.config.seed = 1
    ours, theirs = Ours(), Sionnas()
    rivals = {f"Sionna, {slots} at once": theirs.in_batches_of(slots) for slots in BATCHES}
    speeds = race({"irs-link": ours.run} | rivals, ROUNDS)
    print_ratios(speeds, max(rivals, key=lambda name: median(speeds[name])), "slots")
    for name, chain in ("irs-link", ours), (f"Sionna {sionna.__version__}", theirs):
        print(
            f"{name}: blocks of {chain.payload_bits} bits at {SNR_DB} dB, "
            f"{mean(chain.failed):.1%} of {len(chain.failed)} in error"
        )


if __name__ == "__main__":
    main()
