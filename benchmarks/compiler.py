"""The compiler against gcc -O2: the speed of the logic, and the time to compile.

usage: python -m benchmarks.compiler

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


def check(name: str, text: str, folder: Path) -> tuple[float, float]:
    """Return the cost of `railplc check` on a program, with the cache that is in the folder."""
    (folder / name).write_text(text)
    return cost([str(Path(sys.executable).with_name("railplc")), "check", name], folder)


def compare(name: str, workload: Workload, folder: Path) -> None:
    (folder / f"{name}.c").write_text(C_HEAD + workload.c + C_TAIL)
    gcc, _ = cost(["gcc", "-O2", "-shared", "-fPIC", f"{name}.c", "-o", f"{name}.so", "-lm"], folder)
    (cold, _), (cached, _) = (check("logic.st", workload.st, folder) for _ in range(2))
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare("relays", relays(2_000), Path(scratch))
        compare("traction", traction(400), Path(scratch))
