"""How soon handshake and chain confirm a train, in simulated time, and what they add to a scan.

python -m benchmarks.composition
"""

import time
from random import Random
from statistics import median

from plc.messages.frame import NO_ECHO, Frame, Seal
from plc.messages.layer import GENERAL, MessageLayer
from plc.scan.controller import Controller
from plc.scan.scan import MILLISECOND, SECOND, Datagram
from plc.scan.wiring import Wiring
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation
from tests.plc.safety.composition.sweep import NETWORKS, scenario

PERIOD = 10 * MILLISECOND
OURS = ("Messages", "Roster", "Handshake", "Chain", "Composition")


def scan_time(controller: Controller, received: list[Datagram]) -> float:
    """Return the median of many scans, in microseconds."""
    times = []
    for scan in range(200):
        start = time.perf_counter_ns()
        controller.step(scan * PERIOD, received=received)
        times.append(time.perf_counter_ns() - start)
    return median(times) / 1000


def confirm(units: int, network: dict[str, object]) -> tuple[float, float]:
    """Return the seconds until every unit confirms, and then the microseconds that a scan costs one."""
    train = [("~" if number % 3 == 1 else "") + f"U{number:02}" for number in range(units)]
    text = scenario([train], network=network, methods=["handshake", "chain"], duration="60s")
    run = Simulation(scenario_from_text(text), 1)
    nodes = list(run.nodes.values())
    run.until(30 * SECOND, lambda: all(node.read("Composition.Confirmed") for node in nodes))
    seconds, spent = run.time / SECOND, [0]
    run.until(run.time + SECOND // 2)

    def timed(action):
        def call():
            start = time.thread_time_ns()
            action()
            spent[0] += time.thread_time_ns() - start

        return call

    for function in nodes[units // 2].controller.functions:
        if function.scope.path in OURS:
            function.step, function.finish = timed(function.step), timed(function.finish)
    run.until(run.time + 99 * PERIOD)
    return seconds, spent[0] / 100 / 1000


def main() -> None:
    empty = scan_time(Controller(Wiring("empty", PERIOD)), [])
    print(f"an empty scan: {empty:.1f} us")
    for units in (3, 16, 63):
        for network in NETWORKS[:3]:
            seconds, cost = confirm(units, network)
            print(
                f"{units:2} units, {network.get('loss', 0):3.0%} loss: confirmed after {seconds:.2f} s; "
                f"{cost:.0f} us a scan, {cost / empty:.0f} times an empty one"
            )
    wiring = Wiring("flooded", PERIOD)
    MessageLayer(wiring, bytes(32), [GENERAL]).channels[GENERAL].subscribe(16)
    controller, forger = Controller(wiring), Seal(Random(0).randbytes(32))
    for size in (0, 2000, 60_000):
        forged = forger.close(Frame(0, 1, 0, 1, 16, b"X", b"", NO_ECHO, bytes(size)))
        cost = scan_time(controller, [Datagram(GENERAL, forged)] * 450)
        print(
            f"a flood of forged {size}-byte messages: {cost:.0f} us a scan, {cost * 1000 / PERIOD:.0%} of it"
        )


if __name__ == "__main__":
    main()
