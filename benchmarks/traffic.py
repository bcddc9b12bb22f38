"""Seeded random traffic with faults: `python -m benchmarks.traffic LAYOUT... [--seeds 20] [--trains 4]`.

Every run must break no rule, and end with all trains at their goals. Exits 1 if one does not.
"""

import argparse
import time
from pathlib import Path

from plc.scan.scan import SECOND
from tests.railplc.simulator.railway.rig import Run, check_log
from tests.railplc.simulator.railway.traffic import random_scenario


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--trains", type=int, default=4)
    parser.add_argument("--waysides", choices=["one", "each"], default="one")
    options = parser.parse_args()
    failures = 0
    for layout in options.layouts:
        began, simulated, journeys, failed = time.process_time(), 0, 0, 0
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            run = Run(
                random_scenario(layout.resolve(), seed, options.trains, waysides=options.waysides), seed
            )
            if not run.to_the_end() or run.breaches:
                failed += 1
                print(f"{layout.name}, seed {seed}: {run.report()}", flush=True)
            else:
                check_log(run.lines)
            simulated += run.time // SECOND
            journeys += len(run.arrivals)
        spent = time.process_time() - began
        print(
            f"{layout.name}: {options.seeds} runs, {failed} failed, {journeys} journeys, "
            f"{simulated} s simulated in {spent:.0f} s",
            flush=True,
        )
        failures += failed
    return int(failures > 0)


if __name__ == "__main__":
    raise SystemExit(main())
