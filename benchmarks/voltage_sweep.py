"""Run faults of the voltage line through whole controllers in the simulator.

python -m benchmarks.voltage_sweep single [--runs N] [--methods handshake chain voltage]
python -m benchmarks.voltage_sweep hostile [--runs 200]
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from random import Random

from tests.railplc.simulator import cases

Trial = Callable[[], str]
"""Says how a run ended, or raises AssertionError if it ended wrongly."""


def single_fault(units: tuple[str, ...], case: cases.Case, methods: list[str], seed: int) -> str:
    cases.check_in_simulator(units, case, methods, seed)
    return "right"


def two_faults(seed: int) -> str:
    reports = cases.check_hostile_run(Random(seed), most_units=19)
    return "/".join(sorted({state for state, _, _ in reports}))


def single(options: argparse.Namespace) -> Iterator[Trial]:
    """Every single fault in every arrangement of 1 to 4 units, or a sample of each length."""
    for count in range(1, 5):
        trials = [(units, case) for units in cases.arrangements(count) for case in cases.single_faults(units)]
        if options.runs and options.runs < len(trials):
            trials = Random(options.seed).sample(trials, options.runs)
        for seed, (units, case) in enumerate(trials, options.seed):
            yield partial(single_fault, units, case, options.methods, seed)


def hostile(options: argparse.Namespace) -> Iterator[Trial]:
    """Long trains with two faults, on a bad network."""
    return (partial(two_faults, options.seed + run) for run in range(options.runs or 200))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["single", "hostile"])
    parser.add_argument("--runs", type=int, help="hostile: how many; single: at most so many for each length")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--methods", nargs="+", default=["voltage"], help="for single")
    options = parser.parse_args()
    outcomes: Counter[str] = Counter()
    for trial in (single if options.kind == "single" else hostile)(options):
        try:
            outcomes[trial()] += 1
        except AssertionError as error:
            outcomes["WRONG"] += 1
            print(error, end="\n\n", flush=True)
    print(dict(outcomes))
    return 1 if outcomes["WRONG"] else 0


if __name__ == "__main__":
    sys.exit(main())
