"""The compiler against gcc -O2: the speed of the logic, the time to compile, and how both grow.

usage: python -m benchmarks.compiler [logic | growth]

Both sides run in this process, in short alternating rounds, so that a busy host slows them alike.
Times to compile are the processor time of a whole command.
"""

import ctypes
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.workloads import Workload, relays, traction
from ladder.compiler import compile_program
from ladder.native import NativeProgram
from ladder.program import Source

PERIOD = 10_000_000
SCANS = 192
ROUNDS = 300
C_HEAD = "#include <math.h>\n#include <stdint.h>\n#pragma GCC visibility push(protected)\nint64_t now;\n"
C_TAIL = f"\nvoid repeat(int scans) {{ for (int i = 0; i < scans; i++) {{ now += {PERIOD}; scan(); }} }}\n"


def cost(command: list[str], folder: Path) -> tuple[float, float]:
    """Run a command, and return its processor seconds and its peak megabytes."""
    environment = os.environ | {"RAILPLC_CACHE": str(folder / "cache")}
    process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command[0]} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def check(workload: Workload, folder: Path) -> tuple[float, float]:
    (folder / "logic.st").write_text(workload.st)
    return cost([str(Path(sys.executable).with_name("railplc")), "check", "logic.st"], folder)


def compare(name: str, workload: Workload, folder: Path) -> None:
    (folder / f"{name}.c").write_text(C_HEAD + workload.c + C_TAIL)
    gcc, _ = cost(["gcc", "-O2", "-shared", "-fPIC", f"{name}.c", "-o", f"{name}.so", "-lm"], folder)
    (cold, _), (cached, _) = check(workload, folder), check(workload, folder)
    print(f"{name}: gcc {gcc:.2f} s, cold {cold:.2f} s ({cold / gcc:.2f} x), cached {cached:.2f} s")

    baseline = ctypes.CDLL(str(folder / f"{name}.so"))
    baseline.probe.restype = ctypes.c_double
    program = compile_program([Source("logic.st", workload.st)])
    memory = bytearray(program.initial)
    native = NativeProgram(program, memory, watchdog=PERIOD)
    ours, theirs = [], []
    for turn in range(ROUNDS):
        ours.append(native.measure(SCANS, (turn * SCANS + 1) * PERIOD, PERIOD) / SCANS / 1000)
        began = time.perf_counter_ns()
        baseline.repeat(SCANS)
        theirs.append((time.perf_counter_ns() - began) / SCANS / 1000)
    probe = next(symbol for symbol in program.symbols if symbol.path == workload.probe)
    if probe.type.read(memory, probe.offset) != baseline.probe():
        sys.exit(f"{name}: the two sides disagree on {workload.probe}")
    ratio = statistics.median(a / b for a, b in zip(ours, theirs, strict=True))
    print(f"{name}: best scan {min(ours):.2f} us, C {min(theirs):.2f} us; median ratio {ratio:.2f} x")


def growth(folder: Path) -> None:
    (seconds, megabytes), (more_seconds, more_megabytes) = (check(relays(n), folder) for n in (2_000, 20_000))
    print(f"2,000 rungs: {seconds:.1f} s, {megabytes:.0f} MB")
    print(f"20,000 rungs: {more_seconds:.1f} s ({more_seconds / seconds:.1f} x), ", end="")
    print(f"{more_megabytes:.0f} MB ({more_megabytes / megabytes:.1f} x)")


def main(parts: list[str]) -> None:
    if "logic" in parts:
        with tempfile.TemporaryDirectory() as folder:
            compare("relays", relays(2_000), Path(folder))
            compare("traction", traction(400), Path(folder))
    if "growth" in parts:
        with tempfile.TemporaryDirectory() as folder:
            growth(Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:] or ["logic", "growth"])
