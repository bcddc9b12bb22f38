"""The long runs: `python -m tests.railplc.simulator.sweep single`, or `hostile`. See docs/voltage.md."""

import argparse
import sys
from collections import Counter
from random import Random

from tests.railplc.simulator import cases


def single(options):
    for count in range(1, 5):
        trials = [(units, case) for units in cases.arrangements(count) for case in cases.single_faults(units)]
        if options.runs and options.runs < len(trials):
            trials = Random(options.seed).sample(trials, options.runs)
        for seed, (units, case) in enumerate(trials, options.seed):
            yield (
                lambda u=units, c=case, s=seed: cases.check_in_simulator(u, c, options.methods, s) and "right"
            )


def hostile(options):
    for seed in range(options.seed, options.seed + (options.runs or 200)):
        yield lambda s=seed: "/".join(
            sorted({state for state, _, _ in cases.check_hostile_run(Random(s), 19)})
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["single", "hostile"])
    parser.add_argument("--runs", type=int, help="hostile: how many; single: at most so many for each length")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--methods", nargs="+", default=["voltage"], help="for single")
    options = parser.parse_args()
    outcomes = Counter()
    for trial in (single if options.kind == "single" else hostile)(options):
        try:
            outcomes[trial()] += 1
        except AssertionError as error:
            outcomes["WRONG"] += 1
            print(error, end="\n\n", flush=True)
    print(dict(outcomes))
    sys.exit(bool(outcomes["WRONG"]))


if __name__ == "__main__":
    main()
