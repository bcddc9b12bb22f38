"""Measure lateness, scan time and missed scans on the real clock, and hold them against a budget.

The controller has 10,000 tags, of which 100 change in each scan, and all three servers. Without a budget
this only reports.
"""

import argparse
import contextlib
import json
import platform
import shutil
import sys
import tempfile
from pathlib import Path

from benchmarks import load
from benchmarks.cyclictest import cyclictest
from benchmarks.opcua_server import program
from ladder.literals import parse_duration
from plc.endpoint import Endpoint
from plc.scan import histogram
from railplc.project.loading import load as load_project
from railplc.runtime.compiling import compile_apart
from railplc.runtime.measuring import samples_between, scan_figures
from railplc.runtime.servers import SERVERS
from railplc.runtime.supervisor import Runtime

BAR = 50
BUCKETS_PER_ROW = 8


def read_arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.qualify", description=__doc__)
    parser.add_argument("--period", type=parse_duration, default="10ms")
    parser.add_argument("--load", action="store_true", help=load.__doc__.splitlines()[0])
    parser.add_argument("--idle", action="store_false", dest="load", help="no clients (the default)")
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--report", type=Path, help="write REPORT.json and REPORT.txt")
    parser.add_argument("--cyclictest", action="store_true", help="run cyclictest beside it, as a baseline")
    budget = parser.add_argument_group("budget")
    budget.add_argument("--late-p99", type=parse_duration, metavar="DURATION")
    budget.add_argument("--late-max", type=parse_duration, metavar="DURATION")
    budget.add_argument("--scan-p99", type=parse_duration, metavar="DURATION")
    budget.add_argument("--scan-max", type=parse_duration, metavar="DURATION")
    budget.add_argument("--missed", type=int, metavar="SCANS")
    arguments = parser.parse_args()
    if arguments.cyclictest and not shutil.which("cyclictest"):
        parser.error("cyclictest is not installed: it is in Debian's rt-tests")
    return arguments


def measure(arguments, folder):
    """Return the figures, and the counts of the two histograms."""
    source = folder / "load.st"
    source.write_text(program(load.TAGS).replace("%MW0 : INT", "%MW0 : INT := 1"))
    project = load_project([source], period=arguments.period, compiler=compile_apart)
    figures = {
        "python": platform.python_version(),
        "period_ms": arguments.period / 1e6,
        "load": arguments.load,
    }
    with contextlib.ExitStack() as stack:
        endpoints = dict.fromkeys(SERVERS, Endpoint("127.0.0.1", 0))
        runtime = stack.enter_context(Runtime([(project, folder / "state")], endpoints))
        if arguments.load:
            figures["served"] = stack.enter_context(load.applied(runtime.addresses))
        if arguments.cyclictest:
            stack.enter_context(cyclictest(arguments.period, arguments.seconds, figures))
        access = runtime.controllers[0].access
        first = access.snapshot()
        runtime.run(arguments.seconds)
        last = access.snapshot()
    if runtime.scan_failure or not last.alive or runtime.stopping:
        sys.exit(runtime.scan_failure or "the run did not come to its end")
    counts = {
        name: samples_between(access.description, name, first, last) for name in ("lateness", "duration")
    }
    return figures | scan_figures(access.description, first, last), counts


def rows_of(counts):
    """Merge the buckets into half octaves, as (upper bound in microseconds, count), without empty ends."""
    rows = [
        (histogram.UPPER_BOUNDS[start + BUCKETS_PER_ROW - 1] / 1000, sum(counts[start:][:BUCKETS_PER_ROW]))
        for start in range(0, len(counts), BUCKETS_PER_ROW)
    ]
    used = [index for index, (_, count) in enumerate(rows) if count]
    return rows[used[0] : used[-1] + 1]


def drawn(title, rows):
    most = max(count for _, count in rows)
    bars = (f"  up to {bound:9.0f} us {count:8} {'#' * -(-BAR * count // most)}" for bound, count in rows)
    return "\n".join([title, *bars, ""])


def breaches(arguments, figures):
    for measure in ("late", "scan"):
        for statistic in ("p99", "max"):
            allowed, found = getattr(arguments, f"{measure}_{statistic}"), figures[f"{measure}_us"][statistic]
            if allowed is not None and found * 1000 > allowed:
                yield f"--{measure}-{statistic} allows {allowed / 1000:g} us, and it was {found:g} us"
    if arguments.missed is not None and figures["missed"] > arguments.missed:
        yield f"--missed allows {arguments.missed} scans, and {figures['missed']} were missed"


def main():
    arguments = read_arguments()
    with tempfile.TemporaryDirectory() as folder:
        figures, counts = measure(arguments, Path(folder))
    figures["over_budget"] = list(breaches(arguments, figures))
    histograms = {name: rows_of(held) for name, held in counts.items()}
    picture = drawn("lateness", histograms["lateness"]) + drawn("scan time", histograms["duration"])
    print(picture + json.dumps(figures))
    if report := arguments.report:
        report.parent.mkdir(parents=True, exist_ok=True)
        Path(f"{report}.json").write_text(json.dumps(figures | {"histograms_us": histograms}, indent=1))
        Path(f"{report}.txt").write_text(picture)
    sys.exit("\n".join(figures["over_budget"]) or None)


if __name__ == "__main__":
    main()
