"""Field I/O over loopback: input to output, 5,000 points on 50 devices, and a device's return.

Run: python -m benchmarks.field_io [latency] [load] [return]
"""

import argparse
import asyncio
import contextlib
import os
import random
import statistics
import tempfile
import time
from pathlib import Path

from tests.rigs.modbus import Wayward, until, write_project
from tests.rigs.process import RunningController, processor_time

PERIOD_MS = 10
ECHO = "PROGRAM main VAR_EXTERNAL button, lamp : BOOL; END_VAR lamp := button; END_PROGRAM"


@contextlib.asynccontextmanager
async def controller(toml, program=None):
    with tempfile.TemporaryDirectory() as name:
        project = write_project(Path(name), f'period = "{PERIOD_MS}ms"\n{toml}', program)
        running = await asyncio.to_thread(RunningController(project, state=project / "state").__enter__)
        try:
            yield running
        finally:
            await asyncio.to_thread(running.__exit__)


def device(name, line, period, points, unit=1):
    listed = "".join(
        f'{{name = "{point}", table = "{table}", address = {address}, {more}}},\n'.replace(", }", "}")
        for point, table, address, more in points
    )
    settings = f'{line.route}\nunit = {unit}\naddressing = "zero-based"\nperiod = "{period}ms"'
    return f'[[device]]\nname = "{name}"\n{settings}\npoints = [{listed}]\n'


async def latency(seconds):
    """From a device's input changing to the write of its output, with the device polled every scan period."""
    points = [("button", "discrete", 0, ""), ("lamp", "coil", 0, 'direction = "output"')]
    async with Wayward() as line, controller(device("rack", line, PERIOD_MS, points), ECHO):
        rack, written, times, dice = line.device, asyncio.Event(), [], random.Random(0)
        rack.on_write = lambda *_: written.set()
        await until(lambda: line.writes)
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            await asyncio.sleep(dice.uniform(1, 3) * PERIOD_MS / 1000)
            started, rack.discrete_inputs[0] = time.monotonic(), not rack.discrete_inputs[0]
            while rack.coils[0] != rack.discrete_inputs[0]:
                written.clear()
                await written.wait()
            times.append((time.monotonic() - started) * 1000 / PERIOD_MS)
    cuts = statistics.quantiles(times, n=100, method="inclusive")
    print(
        f"input to output, in scan periods: median {cuts[49]:.2f}, p99 {cuts[98]:.2f}, "
        f"most {max(times):.2f}; {sum(taken > 3 for taken in times)} of {len(times)} over 3"
    )


def hundred_points(name):
    return [
        *((f"{name}_di{n}", "discrete", n, "") for n in range(40)),
        *((f"{name}_ai{n}", "input", n, "scale = 0.1") for n in range(40)),
        *((f"{name}_do{n}", "coil", n, 'direction = "output"') for n in range(20)),
    ]


def stolen_time():
    """Seconds for which a virtual machine's processors were ready to run, and were not let."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


async def poll_for(seconds, count):
    """Every input changes at every poll. The baseline is a controller with no devices, at the same time.

    A scan is missed if the one before took too long, or began too late. Only the first is the scan's own
    doing, and only in so far as it had the processor, so that and the hypervisor's share are given too.
    """
    async with contextlib.AsyncExitStack() as stack:
        lines = [await stack.enter_async_context(Wayward()) for _ in range(count)]
        toml = "".join(device(f"d{n}", line, 100, hundred_points(f"d{n}")) for n, line in enumerate(lines))
        loaded, idle = [await stack.enter_async_context(controller(text)) for text in (toml, "")]
        await until(lambda: all(line.writes for line in lines))
        field, scan = (loaded.children()[name] for name in ("field", "scan"))

        async def counters():
            missed = [await asyncio.to_thread(each.read, "Scan.Missed") for each in (loaded, idle)]
            polls = sum(pdu[0] == 4 for line in lines for _, pdu in line.requests)
            return (
                *missed,
                polls,
                processor_time(field),
                processor_time(scan),
                stolen_time(),
                time.monotonic(),
            )

        before = await counters()
        for step in range(int(seconds * 10)):
            for line in lines:
                line.device.input_registers[:40] = [step % 65536] * 40
                line.device.discrete_inputs[:40] = [step % 2 == 1] * 40
            await asyncio.sleep(0.1)
        after = await counters()
        missed, idly, polls, busy, scanning, stolen, taken = (
            b - a for a, b in zip(before, after, strict=True)
        )
        longest, latest = [
            await asyncio.to_thread(loaded.read, f"Scan.Max{what}") for what in ("Duration", "Lateness")
        ]
        failures = await asyncio.to_thread(sum, (loaded.read(f"Devices.d{n}.Failures") for n in range(count)))
    print(
        f"{count} devices, {100 * count:,} points: {polls / count / taken:.2f} polls/s each, "
        f"{failures} failures, field process {busy / taken:.1%} of a core; "
        f"{missed} of {taken * 1000 / PERIOD_MS:.0f} scans missed (with no devices: {idly})\n"
        f"  scan process {scanning / taken:.1%} of a core, longest scan {longest / 1e6:.1f} ms, "
        f"greatest lateness {latest / 1e6:.1f} ms; the hypervisor took {stolen * 1000:.0f} ms"
    )


async def load(seconds):
    for count in (5, 50):
        await poll_for(seconds, count)


async def come_back(seconds):
    """A unit that has been silent for a random time, alone on its connection and on a shared RTU line."""
    dice = random.Random(0)
    for title, rtu, units in (("alone on TCP", False, (1,)), ("on a shared RTU line", True, (1, 2, 3))):
        async with Wayward(rtu, units) as line:
            toml = "".join(device(f"d{unit}", line, 100, hundred_points(f"d{unit}"), unit) for unit in units)
            async with controller(toml) as running:
                times, end = [], time.monotonic() + seconds
                while time.monotonic() < end:
                    away = line.units.pop(1)
                    await asyncio.to_thread(running.wait_for, "Devices.d1.State", "lost")
                    await asyncio.sleep(dice.uniform(0, 2))
                    line.units[1], started = away, time.monotonic()
                    await asyncio.to_thread(running.wait_for, "Devices.d1.State", "online")
                    times.append(time.monotonic() - started)
        print(f"return {title}: at most {max(times):.2f} s in {len(times)} outages")


MEASURES = {"latency": latency, "load": load, "return": come_back}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", default=list(MEASURES))
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    for measure in options.measures:
        asyncio.run(MEASURES[measure](options.seconds))
