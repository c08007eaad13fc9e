"""LDPC decoding against Sionna's default decoder, on the same noisy blocks and one core.

It needs `pip install sionna-no-rt`, which brings PyTorch. The CPU build is enough.
"""

import math
from functools import partial

import numpy as np
import torch
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder

from benchmarks.timing import print_ratios, race
from irs_link.kernels.coding import ldpc
from irs_link.phy.coding.ldpc_graphs import lifted_graph
from irs_link.units import from_db

BITS, LIFTING = 4224, 192  # base graph 1, with no filler
ES_N0_DB = 1.3  # of QPSK at rate 1/2, so Eb/N0 too
ITERATIONS = 20
BLOCKS = 500
TIMED_BLOCKS = 8  # of Sionna's, in a round
BATCHES = (1, 8)  # its speed depends on how many blocks it takes at once


def main() -> None:
    torch.set_num_threads(1)
    rng, snr, graph = np.random.default_rng(1), from_db(ES_N0_DB), lifted_graph(1, LIFTING)
    messages = rng.integers(2, size=(BLOCKS, BITS), dtype=np.uint8)
    sent, decoded = np.empty((BLOCKS, 2 * BITS), np.uint8), np.empty_like(messages)
    for message, ring in zip(messages, sent, strict=True):
        ldpc.encode(graph, message, ring)
    encoder = LDPC5GEncoder(BITS, 2 * BITS)
    if not np.array_equal(encoder(torch.tensor(messages[:8], dtype=torch.float32)), sent[:8]):
        raise SystemExit("The two encoders disagree.")
    noise = rng.normal(scale=2 * math.sqrt(snr), size=sent.shape)
    llrs = (2 * snr * (1 - 2.0 * sent) + noise).astype(np.float32)
    theirs, logits = LDPC5GDecoder(encoder, num_iter=ITERATIONS), torch.tensor(-llrs)

    def with_kernel() -> list[int]:
        pairs = zip(llrs, decoded, strict=True)
        return [ldpc.decode(graph, ring, ITERATIONS, message) for ring, message in pairs]

    @torch.inference_mode()
    def with_sionna(blocks: int, batch: int) -> np.ndarray:
        return np.concatenate([theirs(part) for part in logits[:blocks].split(batch)])

    iterations = np.mean(with_kernel())
    wrong = [(bits != messages).any(axis=1).sum() for bits in (decoded, with_sionna(BLOCKS, 4))]
    print(
        f"{BLOCKS} blocks of {BITS} bits at rate 1/2 and {ES_N0_DB:g} dB: irs-link has {wrong[0]} "
        f"in error, after {iterations:.1f} iterations on average, and Sionna {wrong[1]}"
    )
    rivals = {f"Sionna, {n} at once": partial(with_sionna, TIMED_BLOCKS, n) for n in BATCHES}
    runs = {"irs-link": with_kernel} | rivals
    speeds = race({name: lambda run=run: len(run()) for name, run in runs.items()}, rounds=5)
    print_ratios(speeds, max(rivals, key=lambda name: np.median(speeds[name])), item="blocks")


if __name__ == "__main__":
    main()
