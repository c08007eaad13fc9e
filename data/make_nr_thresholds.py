"""Measure nr_thresholds.csv: python -m irs_link.data.make_nr_thresholds [FILE]

A threshold is the SNR of a resource element, in dB, at which half the transport blocks fail, in
white noise with the gain known and 20 iterations of the decoder.
"""

import math
from collections.abc import Iterator

import numpy as np

from irs_link.data.make_mcs_thresholds import SEED, measure_threshold, write_table
from irs_link.phy.coding.nr import NR_TABLE

# Close together where code blocks are short, and few where there are just more of them.
BLOCK_BITS = (32, 64, 128, 256, 512, 1024, 2048, 3584, 8192, 32768, 262144)


def rows() -> Iterator[list[str]]:
    yield ["scheme", "resource_elements", "snr_db"]
    for number, mcs in enumerate(NR_TABLE):
        wanted = (bits / (mcs.modem.bits_per_symbol * mcs.code_rate) for bits in BLOCK_BITS)
        for elements in sorted({mcs.next_fit(math.ceil(size)) for size in wanted}):
            code, rng = mcs.code(elements), np.random.default_rng([SEED, number, elements])
            blocks = round(10_000 / math.sqrt(code.payload_bits))
            yield [str(number), str(elements), f"{measure_threshold(code, blocks, rng):.2f}"]


if __name__ == "__main__":
    write_table(rows(), "nr_thresholds.csv", __doc__)
