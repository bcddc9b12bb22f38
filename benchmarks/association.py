"""A scan of the master of 16 units, and how soon a standby or a coupled train drives, in simulated time.

python -m benchmarks.association
"""

import gc
import multiprocessing
import time
from collections import Counter
from statistics import median, quantiles
from typing import NamedTuple

from gateway.links import UdpLink
from plc.endpoint import Endpoint
from plc.messages.layer import LINKS, budget
from plc.scan.controller import Controller
from plc.scan.scan import MILLISECOND, SECOND, Datagram
from plc.scan.wiring import Wiring
from railplc.bundled import EXAMPLES
from railplc.runtime import realtime
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation
from railplc.simulator.world import World
from tests.plc.safety.association.rig import Train

PERIOD = 10 * MILLISECOND
SCANS = 500
LOOPBACK = Endpoint("127.0.0.1", 0)
SEEDS = 10
UNITS = [("~" if number % 3 == 1 else "") + f"U{number:02}" for number in range(16)]
NETWORKS = {
    "a clean network": "",
    "2% loss, 1 to 8 ms": '[network]\nloss = 0.02\nduplicate = 0.02\ndelay = ["1ms", "8ms"]',
    "10% loss, 1 to 20 ms": '[network]\nloss = 0.1\nduplicate = 0.02\ndelay = ["1ms", "20ms"]',
}
MOVING_TRAIN = f"""
duration = "1h"
layout = "wayside/station.toml"

[[train]]
units = {UNITS}
no_computer = {{bare}}
number = "1"
length = 800
start = {{{{ track = "west", at = 900, direction = "up" }}}}
goal = {{{{ track = "east", at = 1500 }}}}
"""


def combine(world: World) -> None:
    """Make the first unit's controller its computer too, and give it a lock."""
    unit, model = world.blueprint("U00"), world.blueprint("U01.computer")
    unit.files["train.st"] = model.files["train.st"]
    unit.output("siding", unit.wires["standstill"].point.type)
    lock = {"id": "siding", "outputs": ["siding"]}
    unit.add({"programs": ["train.st"], "association": {"computer": {"unit": "U00"}}, "lock": [lock]})


class Given(NamedTuple):
    """All that one scan of the master was given."""

    stored: int
    now: int
    wall: int
    inputs: bytes
    received: list[Datagram]
    requests: list


def simulation(master: str) -> Simulation:
    combined = master == "U00"
    script = scenario_from_text(MOVING_TRAIN.format(bare=["U00"] if combined else []), EXAMPLES)
    return Simulation(script, prepare=combine if combined else None)


def record(master: str) -> list[Given]:
    """Simulate until the train has moved for a while, with all three methods of composition."""
    run = simulation(master)
    node, scans = run.nodes[master], []
    controller, records = node.controller, node.controller.scan.records
    step = controller.step

    def recorded_step(now, wall, _, received, requests):
        stored = next(ticket for ticket in range(records.ticket, -1, -1) if records.is_stored(ticket))
        scans.append(Given(stored, now, wall, controller.memory[node.description.inputs], received, requests))
        return step(now, wall, None, received, requests)

    controller.step = recorded_step
    assert run.until(10 * SECOND, lambda: run.world.speeds.get("U00") and node.read("Association.Standby"))
    run.until(run.time + SCANS * PERIOD)
    return scans


def replay(controller: Controller, scans: list[Given]) -> list[float]:
    """Return the microseconds of each scan, with its datagrams read from and written to loopback sockets.

    It sleeps for a period before each, as the scan's process does, so the caches are as cold.
    """
    others = UdpLink("others", LOOPBACK, None, None, budget(PERIOD))
    links = {name: UdpLink(name, LOOPBACK, others.address, None, budget(PERIOD)) for name in LINKS}
    to_others = str(others.address)
    gc.freeze()
    realtime.claim_memory()
    if refused := realtime.enter():
        print(f"(without {', '.join(refused)})", flush=True)
    times = []
    for given in scans:
        controller.scan.records.confirm(given.stored)
        others.receive()
        for link, payload, _ in given.received:
            others.send(Datagram(link, payload, str(links[link].address)))
        realtime.sleep_until(time.monotonic_ns() + PERIOD)
        start = time.perf_counter_ns()
        received = [datagram for link in links.values() for datagram in link.receive()]
        effects = controller.step(given.now, given.wall, given.inputs, received, given.requests)
        for link, payload, peer in effects.datagrams:
            links[link].send(Datagram(link, payload, peer and to_others))
        times.append((time.perf_counter_ns() - start) / 1000)
    return times[-SCANS:]


def time_functions(controller: Controller) -> dict[str, Counter[int]]:
    """Have each safety function note its nanoseconds, by scan. That makes the whole scan a little slower."""
    spent = {function.scope.path: Counter() for function in controller.functions}

    def timed(action, notes):
        def run():
            start = time.perf_counter_ns()
            action()
            notes[controller.scans] += time.perf_counter_ns() - start

        return run

    for function in controller.functions:
        function.run_step = timed(function.run_step, spent[function.scope.path])
        function.run_finish = timed(function.run_finish, spent[function.scope.path])
    return spent


def profile(controller: Controller, scans: list[Given]) -> dict[str, float]:
    """Return the median microseconds of each safety function, and of all the rest."""
    spent, whole = time_functions(controller), replay(controller, scans)
    measured = range(controller.scans - SCANS, controller.scans)
    parts = {path: [notes[scan] / 1000 for scan in measured] for path, notes in spent.items()}
    parts["sockets, programs and the rest"] = [
        total - sum(shares) for total, *shares in zip(whole, *parts.values(), strict=True)
    ]
    return {path: median(times) for path, times in parts.items()}


def apart(measure, controller: Controller, scans: list[Given], drives: bool = True):
    """Measure in a process of its own, because a replay takes real-time priority."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def main() -> None:
        result = measure(controller, scans)
        assert not drives or controller.cell("Association.Driving").value
        sender.send(result)

    process = context.Process(target=main)
    process.start()
    sender.close()
    result = receiver.recv()
    process.join()
    return result


def reaction_times(keys: str, seed: int) -> tuple[float, float]:
    train = Train("A ~B C", "D E", keys=keys, seed=seed)
    train.driven()
    train.wait(10 * seed)
    train.event(couple=["C.rear", "D.front"])
    coupling = train.until(lambda: train.modules("A") == "ABCDE" and not train.world.held, within=10_000)
    train.wait(300 + 10 * seed)
    train.event(crash="A.computer")
    return coupling, train.until(lambda: train.modules("E"))


def main() -> None:
    nothing = [Given(0, scan * PERIOD, 0, b"", [], []) for scan in range(SCANS)]
    baseline = apart(replay, Controller(Wiring("empty", PERIOD)), nothing, drives=False)
    print(f"an empty scan, with four silent links: {median(baseline):.1f} us")
    for master, what in (
        ("U00.computer", "a computer by itself"),
        ("U00", "every function in one controller"),
    ):
        controller, scans = simulation(master).nodes[master].controller, record(master)
        times = apart(replay, controller, scans)
        print(
            f"the master of 16 units, {what}: median {median(times):.0f} us, 99th percentile "
            f"{quantiles(times, n=100)[-1]:.0f} us, {median(times) / median(baseline):.0f} empty scans"
        )
        print("  " + ", ".join(f"{path} {us:.0f}" for path, us in apart(profile, controller, scans).items()))
    for name, keys in NETWORKS.items():
        coupling, takeover = zip(*(reaction_times(keys, seed) for seed in range(SEEDS)), strict=True)
        print(
            f"{name}: a standby drives after {min(takeover):.0f} to {max(takeover):.0f} ms, "
            f"and a coupled train after {min(coupling):.0f} to {max(coupling):.0f} ms"
        )


if __name__ == "__main__":
    main()
