"""The baseline for lateness: what the host does to a C program that only sleeps."""

import contextlib
import subprocess
import tempfile

from railplc.runtime.realtime import PRIORITY

LONGEST_MICROSECONDS = 100_000


@contextlib.contextmanager
def cyclictest(period, seconds, figures):
    """Run it beside the block, at the scan's priority, and then add its results to `figures`."""
    options = f"-q -m -p {PRIORITY} -i {period // 1000} -D {seconds} -h {LONGEST_MICROSECONDS}"
    with tempfile.TemporaryFile("w+") as output:
        with subprocess.Popen(["cyclictest", *options.split()], stdout=output):
            yield
        output.seek(0)
        lines = output.read().splitlines()
    rows = (map(int, line.split()) for line in lines if line[:1].isdigit())
    samples = [microseconds for microseconds, count in rows for _ in range(count)]
    overflows = next(int(line.split()[-1]) for line in lines if line.startswith("# Histogram Overflows"))
    samples += [LONGEST_MICROSECONDS] * overflows
    late = {"p50": samples[len(samples) // 2], "p99": samples[len(samples) * 99 // 100], "max": samples[-1]}
    figures["cyclictest"] = {
        "late_us": late,
        "a_period_late": sum(us * 1000 >= period for us in samples),
        # One long stall is one late wake-up, but costs a scan every period in it.
        "periods_missed": sum(us * 1000 // period for us in samples),
    }
