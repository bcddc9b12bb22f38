"""Run random couplings, splits, faults and crashes on hostile networks, and judge each run from its log.

python -m benchmarks.composition_sweep [--seeds 300] [--first 0] [--units 6] [--show]
"""

import argparse
import sys

from tests.plc.safety.composition.sweep import History


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=300)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--units", type=int, default=6, help="the most units in a fleet")
    parser.add_argument("--show", action="store_true", help="print the scenario of each bad run")
    options = parser.parse_args()
    bad = 0
    for seed in range(options.first, options.first + options.seeds):
        history = History(seed, options.units)
        if complaints := history.complaints():
            bad += 1
            print(
                f"seed {seed}, {history.methods}, {history.faults}, down {history.crashed}: {complaints[0]}"
            )
            if options.show:
                print(history.text)
    print(f"{options.seeds} runs, {bad} unsafe or with the wrong ending")
    return 1 if bad else 0


if __name__ == "__main__":
    sys.exit(main())
