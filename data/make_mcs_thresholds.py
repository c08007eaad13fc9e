"""Measure mcs_thresholds.csv: python -m irs_link.data.make_mcs_thresholds [FILE]

A threshold is the Es/N0 in dB at which half the blocks fail, in white noise with the gain known.
"""

import argparse
import csv
import math
import statistics
from pathlib import Path

import numpy as np

from irs_link.phy.coding.convolutional import MCS_TABLE, BlockCode, Mcs, block_code
from irs_link.units import from_db

SEED = 1
BLOCK_BITS = (32, 128, 512, 2048, 8192, 32768, 131072)  # payload, CRC and tail


def arrives(code: BlockCode, snr_db: float, rng: np.random.Generator) -> bool:
    """Send one random block through white noise, and tell whether it is decoded without error."""
    gain = complex(math.sqrt(from_db(snr_db)))
    payload = rng.integers(2, size=code.payload_bits, dtype=np.uint8)
    noise = rng.normal(scale=math.sqrt(0.5), size=2 * code.symbols).view(complex)
    samples = gain * code.encode(payload) + noise
    powers = np.full(len(samples), abs(gain) ** 2)
    decoded, passed = code.decode(code.mcs.modem.soft_bits(np.conj(gain) * samples, powers))
    return passed and np.array_equal(decoded, payload)


def measure_threshold(mcs: Mcs, block_bits: int, blocks: int, rng: np.random.Generator) -> float:
    """The mean level of a staircase that steps down after a good block and up after a bad one."""
    bits_per_symbol = mcs.modem.bits_per_symbol * mcs.inputs / mcs.outputs
    code = block_code(mcs, math.ceil(block_bits / bits_per_symbol))
    snr_db = 10.0
    for step_db in np.repeat([4.0, 2.0, 1.0, 0.5, 0.25], 6):
        snr_db += -step_db if arrives(code, snr_db, rng) else step_db
    levels = []
    for _ in range(blocks):
        snr_db += -0.1 if arrives(code, snr_db, rng) else 0.1
        levels.append(snr_db)
    return statistics.fmean(levels)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    shipped = Path(__file__).with_name("mcs_thresholds.csv")
    parser.add_argument("file", nargs="?", type=Path, default=shipped)
    path = parser.parse_args().file

    rows = [["block_bits", *(mcs.name for mcs in MCS_TABLE)]]
    for block_bits in BLOCK_BITS:
        # Long blocks fail more abruptly, so fewer of them find the threshold as well.
        blocks = round(100_000 / math.sqrt(block_bits))
        rngs = np.random.default_rng([SEED, block_bits]).spawn(len(MCS_TABLE))
        levels = [measure_threshold(mcs, block_bits, blocks, rngs[mcs.index]) for mcs in MCS_TABLE]
        rows.append([str(block_bits), *(f"{level:.2f}" for level in levels)])
        print(*rows[-1], flush=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
