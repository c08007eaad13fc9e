"""Soft Viterbi decoding against komm's, on the same batch of noisy blocks."""

import math

import komm
import numpy as np

from benchmarks.timing import print_ratios, race
from irs_link.kernels.coding import viterbi
from irs_link.phy.coding.modems import modem
from irs_link.units import from_db

BLOCKS = 100
BITS = 200
ES_N0_DB = -1.0
REPEATS = 30  # so that our turn lasts about as long as komm's


def main() -> None:
    rng, bpsk, gain = np.random.default_rng(1), modem("bpsk"), math.sqrt(from_db(ES_N0_DB)) + 0j
    messages = rng.integers(2, size=(BLOCKS, BITS), dtype=np.uint8)
    sent = bpsk.modulate(np.concatenate([viterbi.encode(message) for message in messages])[None])
    noise = rng.normal(scale=math.sqrt(0.5), size=2 * sent.size).view(complex)
    batch = bpsk.llrs(
        np.conj(gain) * (gain * sent + noise), np.full(len(sent), abs(gain) ** 2)
    ).reshape(BLOCKS, -1)

    # komm writes a generator with the newest bit lowest, so 133 and 171 read backwards.
    code = komm.TerminatedConvolutionalCode(
        komm.ConvolutionalCode([[0o155, 0o117]]), num_blocks=BITS, mode="zero-termination"
    )
    theirs = komm.ViterbiDecoder(code, input_type="soft")

    decoded = np.array([viterbi.decode(block) for block in batch])
    if not np.array_equal(decoded, theirs.decode(batch)):
        raise SystemExit("The two decoders disagree.")
    wrong = (decoded != messages).any(axis=1).sum()
    print(
        f"{BLOCKS} blocks of {BITS} bits at Es/N0 = {ES_N0_DB:g} dB: "
        f"both decoders give the same bits, with {wrong} blocks in error"
    )

    def with_kernel() -> int:
        return len([viterbi.decode(block) for _ in range(REPEATS) for block in batch])

    speeds = race({"irs-link": with_kernel, "komm": lambda: len(theirs.decode(batch))}, rounds=15)
    print_ratios(speeds, baseline="komm", item="blocks")


if __name__ == "__main__":
    main()
