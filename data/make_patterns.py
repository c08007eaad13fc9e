"""Make the table of optimized patterns: `python -m irs_link.data.make_patterns`."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from irs_link.phy.patterns.pattern_search import Found, best_of, thorough_search
from irs_link.phy.patterns.pattern_table import HEADER, TABLE_GROUPS, TABLE_PHASE_BITS, format_row

SEED = 1


def entries(groups: int, seed: int = SEED) -> Iterator[Found]:
    """The table up to `groups`. Each search starts from the entries one smaller and one coarser."""
    all_bits = range(1, TABLE_PHASE_BITS + 1)
    latest = {bits: Found.of(np.zeros((1, 1), dtype=np.int64), bits) for bits in all_bits}
    for _ in range(groups):
        for bits in all_bits:
            latest[bits] = best_of(thorough_search(latest[bits], latest.get(bits - 1), seed))
            yield latest[bits]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parent / "patterns.csv")
    parser.add_argument("--seed", type=int, default=SEED)
    arguments = parser.parse_args()
    lines = [HEADER]
    for found in entries(TABLE_GROUPS, arguments.seed):
        lines.append(format_row(*found))
        print(lines[-1].rpartition(",")[0], file=sys.stderr)
    arguments.output.write_text("\n".join(lines) + "\n", encoding="ascii")


if __name__ == "__main__":
    main()
