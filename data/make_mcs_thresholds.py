"""Measure mcs_thresholds.csv: python -m irs_link.data.make_mcs_thresholds [FILE]

A threshold is the Es/N0 in dB at which half the blocks fail, in white noise with the gain known.
"""

import argparse
import csv
import math
import statistics
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.coding.codes import Code
from irs_link.phy.coding.convolutional import MCS_TABLE
from irs_link.scenario.tables.data import Data
from irs_link.units import from_db

SEED = 1
BLOCK_BITS = (32, 128, 512, 2048, 8192, 32768, 131072)  # payload, CRC and tail
_ITERATIONS = Data().decoder_iterations


def through_noise(sent: Complex, snr_db: float, rng: np.random.Generator) -> tuple[Complex, Real]:
    """The matched filter's outputs and powers, after white noise."""
    gain = math.sqrt(from_db(snr_db))
    noise = rng.normal(scale=math.sqrt(0.5), size=2 * sent.size).view(complex)
    return gain * (gain * sent + noise), np.full(sent.size, gain**2)


def arrives(code: Code, snr_db: float, rng: np.random.Generator) -> bool:
    """Send one random block through white noise, and tell whether it is decoded without error."""
    payload = rng.integers(2, size=code.payload_bits, dtype=np.uint8)
    heard = through_noise(code.encode(payload, code.elements), snr_db, rng)
    decoded, passed = code.decode(code.combine(None, *heard), _ITERATIONS)
    return passed and np.array_equal(decoded, payload)


def measure_threshold(code: Code, blocks: int, rng: np.random.Generator) -> float:
    """The mean level of a staircase that steps down after a good block and up after a bad one."""
    snr_db = 10.0
    for step_db in np.repeat([4.0, 2.0, 1.0, 0.5, 0.25], 6):
        snr_db += -step_db if arrives(code, snr_db, rng) else step_db
    levels = []
    for _ in range(blocks):
        snr_db += -0.1 if arrives(code, snr_db, rng) else 0.1
        levels.append(snr_db)
    return statistics.fmean(levels)


def write_table(rows: Iterable[list[str]], name: str, description: str) -> None:
    """Measure the rows, into the file on the command line or else over the shipped table."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("file", nargs="?", type=Path, default=Path(__file__).with_name(name))
    path, measured = parser.parse_args().file, []
    for row in rows:
        print(*row, flush=True)
        measured.append(row)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows(measured)


def rows() -> Iterator[list[str]]:
    yield ["block_bits", *(mcs.name for mcs in MCS_TABLE)]
    for block_bits in BLOCK_BITS:
        # Long blocks fail more abruptly, so fewer of them find the threshold as well.
        blocks, levels = round(100_000 / math.sqrt(block_bits)), []
        rngs = np.random.default_rng([SEED, block_bits]).spawn(len(MCS_TABLE))
        for mcs, rng in zip(MCS_TABLE, rngs, strict=True):
            bits_per_symbol = mcs.modem.bits_per_symbol * mcs.inputs / mcs.outputs
            code = mcs.code(math.ceil(block_bits / bits_per_symbol))
            levels.append(f"{measure_threshold(code, blocks, rng):.2f}")
        yield [str(block_bits), *levels]


if __name__ == "__main__":
    write_table(rows(), "mcs_thresholds.csv", __doc__)
