"""A scan of 1,000 I/O points, a controller's memory through faults, and growth with ten times as much.

python -m benchmarks.footprint [scan] [growth] [soak] [--seconds N] [--minutes N]
"""

import argparse
import asyncio
import contextlib
import itertools
import json
import logging
import os
import signal
import statistics
import tempfile
import time
from pathlib import Path

import aiohttp
from asyncua import Client

from benchmarks.cyclictest import cyclictest
from benchmarks.field_io import device, hundred_points
from benchmarks.opcua_server import Subscriber, program
from ladder.literals import parse_duration
from tests.rigs.modbus import Master, Wayward, write_project
from tests.rigs.process import ANY_PORT, RunningController, processor_time, railplc

SERVERS = {"modbus": ANY_PORT, "opcua": ANY_PORT, "web": ANY_PORT}
FAULTY = "VAR divisor : INT := 1; END_VAR VAR RETAIN kept : DINT; END_VAR kept := kept + 1 / divisor;"
FAULT_EVERY = 10
SAMPLE_EVERY = 5


@contextlib.asynccontextmanager
async def racks(count):
    """Yield devices of 100 points each, and the project's text for them."""
    async with contextlib.AsyncExitStack() as stack:
        lines = [await stack.enter_async_context(Wayward()) for _ in range(count)]
        yield (
            lines,
            "".join(device(f"d{n}", line, 100, hundred_points(f"d{n}")) for n, line in enumerate(lines)),
        )


@contextlib.asynccontextmanager
async def served(toml, source=None, files=()):
    with tempfile.TemporaryDirectory() as name:
        project = write_project(Path(name), toml, source)
        for file, text in files:
            (project / file).write_text(text)
        running = RunningController(project, state=project / "state", env={"RAILPLC_CACHE": name}, **SERVERS)
        await asyncio.to_thread(running.__enter__)
        try:
            yield running
        finally:
            await asyncio.to_thread(running.__exit__)


def processes(running):
    return {"parent": running.process.pid, **running.children()}


def megabytes(running, measure="Pss"):
    """By process. Pss shares each page among those who use it, and Rss counts it for each of them."""
    texts = {name: Path(f"/proc/{pid}/smaps_rollup").read_text() for name, pid in processes(running).items()}
    return {name: int(text.partition(f"\n{measure}:")[2].split()[0]) / 1024 for name, text in texts.items()}


async def scan(options):
    """`railplc bench`, with cyclictest beside it to tell the host's stalls from the scan's own misses."""
    for period, count in itertools.product(("10ms", "1ms"), (0, 10)):
        async with racks(count) as (_, toml):
            figures = {}
            with tempfile.TemporaryDirectory() as folder:
                bench = "bench", write_project(Path(folder), toml), "--period", period, "--json"
                with cyclictest(parse_duration(period), options.seconds, figures):
                    done = await asyncio.to_thread(railplc, *bench, "--seconds", options.seconds)
            figures |= json.loads(done.stdout)
            async with served(f'period = "{period}"\n{toml}') as running:
                share = await share_of_a_core([running.children()["scan"]], options.seconds)
        print(
            f"{100 * count} points at {period}: scan {figures['scan_us']}, late {figures['late_us']},",
            f"missed {figures['missed']} of {figures['scans'] + figures['missed']}",
            f"(cyclictest {figures['cyclictest']['periods_missed']}),",
            f"the scan's process {share:.1f}% of a core",
        )


async def share_of_a_core(pids, seconds):
    before = sum(map(processor_time, pids))
    await asyncio.sleep(seconds)
    return 100 * (sum(map(processor_time, pids)) - before) / seconds


def wayside(resources):
    """A plain line. Its link is never used."""
    layout = f"joints = {[[f't{n}.end', f't{n + 1}.begin'] for n in range(resources - 1)]}\n[tracks]\n"
    layout += "".join(f"t{n}.length = 500\n" for n in range(resources))
    toml = 'period = "50ms"\ntrack = { layout = "line.toml", waysides = { test = "rest" } }\n'
    toml += f'links = {{ key_file = "key", ground = {{ listen = "{ANY_PORT}" }} }}'
    return toml, None, [("line.toml", layout), ("key", "00" * 32)]


async def growth(options):
    async def cost(*project):
        async with served(*project) as running:
            pids = processes(running).values()
            started = sum(map(processor_time, pids))
            return started, await share_of_a_core(pids, options.seconds), sum(megabytes(running).values())

    async def with_devices(count):
        async with racks(count) as (_, toml):
            return await cost(toml)

    for what, small, measure in (
        ("tags", 1000, lambda count: cost("", program(count))),
        ("devices", 5, with_devices),
        ("resources", 100, lambda count: cost(*wayside(count))),
    ):
        few, many = await measure(small), await measure(10 * small)
        units = ("s of processor to start", "% of a core", "MB")
        parts = (
            f"{a:.1f} to {b:.1f} {unit} ({b / a:.1f}x)" for a, b, unit in zip(few, many, units, strict=True)
        )
        print(f"{small:,} to {10 * small:,} {what}:", ", ".join(parts))


def faults(running, line):
    async def device_away():
        away = line.units.pop(1)
        await asyncio.sleep(3)
        line.units[1] = away

    async def program_fault():
        await asyncio.to_thread(running.call, "Scan.Force", tag="main.divisor", value="0")
        await asyncio.to_thread(running.call, "Scan.UnforceAll")
        await asyncio.to_thread(running.call, "Scan.Reset")

    async def scan_stalls():
        os.kill(pid := running.children()["scan"], signal.SIGSTOP)
        await asyncio.sleep(1)
        os.kill(pid, signal.SIGCONT)

    async def clients_come_and_go():
        async with Client(running.addresses["opcua"], timeout=120, watchdog_intervall=3600) as client:
            await Subscriber().subscribe(client, 500)
            with Master(running.endpoint("modbus")) as master:
                await asyncio.to_thread(master.write, 1024, 1)
            async with aiohttp.ClientSession(raise_for_status=True) as web:
                await web.get(f"{running.addresses['web']}/api/v1/controllers/test/tags")
            await asyncio.sleep(2)

    return itertools.cycle([clients_come_and_go, device_away, program_fault, scan_stalls])


async def soak(options):
    """500 points, 500 variables, a fault every 10 s. No process is killed, or a leak would go with it."""
    source = program(500).replace("END_VAR", f"END_VAR {FAULTY}")
    async with racks(5) as (lines, toml), served(toml, source) as running:
        totals, pids, coming = [], processes(running), faults(running, lines[0])
        end = time.monotonic() + 60 * options.minutes
        while time.monotonic() < end:
            await asyncio.gather(next(coming)(), asyncio.sleep(FAULT_EVERY))
            totals.append((time.monotonic(), megabytes(running), megabytes(running, "Anonymous")))
            for line in lines:
                line.requests.clear()
        assert processes(running) == pids, running.stderr
        resident = sum(megabytes(running, "Rss").values())
    for when, shared, own in (*totals[:: SAMPLE_EVERY * 60 // FAULT_EVERY], totals[-1]):
        minute, each = (
            (when - totals[0][0]) / 60,
            ", ".join(f"{name} {mb:.0f}" for name, mb in shared.items()),
        )
        print(
            f"minute {minute:2.0f}: Pss {sum(shared.values()):.0f} MB ({each}), heaps {sum(own.values()):.1f}"
        )
    later = totals[len(totals) // 2 :]
    slope = statistics.linear_regression(
        [s[0] / 60 for s in later], [sum(s[2].values()) for s in later]
    ).slope
    print(f"heaps grow by {slope:.3f} MB a minute in the second half; the sum of Rss is {resident:.0f} MB")


MEASURES = {"scan": scan, "growth": growth, "soak": soak}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", default=list(MEASURES))
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--minutes", type=float, default=30)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    for measure in options.measures:
        asyncio.run(MEASURES[measure](options))
