"""How soon the demo is ready, what it costs, and whether it has faults that it did not inject.

    python -m benchmarks.demo [--seconds 600] [--stall 0.3]

With `--stall`, one of its processes, or all at once, is stopped for that long every few seconds.
"""

import argparse
import os
import random
import signal
import tempfile
import threading
import time
from pathlib import Path

from railplc.demo.story import STEPS
from railplc.history.reader import History
from tests.rigs.process import ANY_PORT, Serving, processor_time

INJECTED = {("Y.computer", "Association.NoStandby")}
"""What must follow from the master's death."""


def cpu_seconds(demo: Serving) -> dict[str, float]:
    pids = {"parent": demo.process.pid, **demo.children()}
    return {name: processor_time(pid) for name, pid in pids.items()}


def pass_time(demo: Serving, seconds: float, stall: float) -> None:
    end, dice, children = time.monotonic() + seconds, random.Random(1), demo.children()
    everyone = list(children.values())
    while (left := end - time.monotonic()) > 0:
        time.sleep(min(left, dice.uniform(1, 5)))
        if stall:
            victims = dice.choice([everyone, *([children[name]] for name in ("scan", "field", "plant"))])
            for pid in victims:
                os.kill(pid, signal.SIGSTOP)
            time.sleep(stall)
            for pid in victims:
                os.kill(pid, signal.SIGCONT)


def alarms(folder: str) -> list[tuple[str, str, str]]:
    return [
        (state.parent.name, event.source, event.message)
        for state in Path(folder).glob("*/*/.railplc")
        for event in History(state).events(1000, kinds=("alarm",))
        if event.details.get("active")
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--stall", type=float, default=0)
    options = parser.parse_args()
    servers = [word for server in ("--modbus", "--opcua", "--web") for word in (server, ANY_PORT)]
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as folder, Serving("demo", *servers, env={"TMPDIR": folder}) as demo:
        before, ready = cpu_seconds(demo), time.monotonic()
        print(f"ready after {ready - began:.1f} s, and {sum(before.values()):.1f} s of CPU", flush=True)
        said: list[str] = []
        listener = threading.Thread(target=said.extend, args=[demo.process.stdout])
        listener.start()
        pass_time(demo, options.seconds, options.stall)
        elapsed = time.monotonic() - ready
        cores = {name: (used - before[name]) / elapsed for name, used in cpu_seconds(demo).items()}
        faults = [": ".join(alarm) for alarm in alarms(folder) if alarm[:2] not in INJECTED]
        if demo.stop():
            faults.append(demo.stderr)
        listener.join()
    faults += [line.strip() for line in said if "in vain" in line or "Still waiting" in line]
    shares = ", ".join(f"{name} {share:.2f}" for name, share in cores.items())
    print(f"{sum(cores.values()):.2f} cores over {elapsed:.0f} s ({shares})")
    print(f"the story reached its end {sum(STEPS[-1].title in line for line in said)} times")
    print(f"{len(faults)} faults that it did not inject", *faults, sep="\n")


if __name__ == "__main__":
    main()
