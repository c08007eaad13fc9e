"""Draw scenarios for a given time, and list the seeds that break a rule.

python tests/support/soak.py --seed 1000 --minutes 30
"""

import os

os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import contextlib
import tempfile
import time
import traceback
import warnings
from collections import Counter

from drawn.changes import idle_keys_change_nothing
from drawn.plugins import own_schemes
from drawn.relations import RELATIONS
from drawn.stream_relations import STREAM_RELATIONS
from drawn.trials import sound_tables, the_commands_agree

from irs_link.errors import InputError

ROUND = 20  # seeds, whose scenarios then run again as one study
POOL_EVERY = 10  # rounds: workers take seconds to start


def attempt(counts, seed, trial, *arguments):
    """The trial's result, or None after a fault."""
    try:
        return trial(*arguments)
    except Exception:
        counts["faults"] += 1
        print(f"Fault from seed {seed}:\n{traceback.format_exc()}", flush=True)
        return None


def holds(relation, seed):
    """False if the seed's scenario is refused."""
    with contextlib.suppress(InputError):
        relation(seed)
        return True
    return False


def one_round(counts, first, workers):
    faults, seeds = counts["faults"], range(first, first + ROUND)
    ran = {seed: tables for seed in seeds if (tables := attempt(counts, seed, sound_tables, seed))}
    counts.update(drawn=ROUND, run=len(ran), refused=ROUND - len(ran) - counts["faults"] + faults)
    for seed in list(ran)[:2]:  # a lone point is printed in a form of its own
        attempt(counts, seed, the_commands_agree, {seed: ran[seed]})
    attempt(counts, first, the_commands_agree, ran, workers)
    for seed, relation in enumerate(
        (*RELATIONS, *STREAM_RELATIONS, *[idle_keys_change_nothing] * 3), first
    ):
        counts["relations"] += bool(attempt(counts, seed, holds, relation, seed))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--minutes", type=float, default=0, help=f"0 tries {ROUND} seeds")
    options, counts = parser.parse_args(), Counter(drawn=0, run=0, refused=0, relations=0, faults=0)
    end = time.monotonic() + 60 * options.minutes
    warnings.simplefilter("error", RuntimeWarning)
    with own_schemes(), contextlib.suppress(KeyboardInterrupt):
        while not counts["drawn"] or time.monotonic() < end:
            workers = 2 if counts["drawn"] // ROUND % POOL_EVERY == POOL_EVERY - 1 else 1
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                one_round(counts, options.seed + counts["drawn"], workers)
    print(", ".join(f"{name}: {count:,}" for name, count in counts.items()))
    return counts["faults"] > 0


if __name__ == "__main__":
    raise SystemExit(main())
