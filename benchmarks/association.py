"""A scan of the master of 16 units, and how soon a standby or a coupled train drives, in simulated time.

python -m benchmarks.association
"""

import time
from statistics import median, quantiles

from plc.scan.controller import Controller
from plc.scan.scan import MILLISECOND, SECOND
from plc.scan.wiring import Wiring
from railplc.bundled import EXAMPLES
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation
from railplc.simulator.world import World
from tests.plc.safety.association.rig import Train

PERIOD = 10 * MILLISECOND
SCANS = 300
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


def timed(controller: Controller, *arguments) -> float:
    """Return the processor time of one scan, in microseconds."""
    start = time.thread_time_ns()
    controller.step(*arguments)
    return (time.thread_time_ns() - start) / 1000


def simulation(master: str) -> Simulation:
    combined = master == "U00"
    script = scenario_from_text(MOVING_TRAIN.format(bare=["U00"] if combined else []), EXAMPLES)
    return Simulation(script, prepare=combine if combined else None)


def scan_times(master: str) -> list[float]:
    """Record all that the master is given in a simulation, and give it to a twin with no other work between.

    The train moves, with all three methods of composition. Checking and sealing messages is included.
    """
    run, twin = simulation(master), simulation(master).nodes[master].controller
    node, given = run.nodes[master], []
    controller, records = node.controller, node.controller.scan.records
    step = controller.step

    def recorded_step(now, wall, _, received, requests):
        stored = next(ticket for ticket in range(records.ticket, -1, -1) if records.is_stored(ticket))
        given.append((stored, now, wall, controller.memory[node.description.inputs], received, requests))
        return step(now, wall, None, received, requests)

    controller.step = recorded_step
    assert run.until(10 * SECOND, lambda: run.world.speeds.get("U00") and node.read("Association.Standby"))
    run.until(run.time + SCANS * PERIOD)
    times = []
    for stored, *arguments in given:
        twin.scan.records.confirm(stored)
        times.append(timed(twin, *arguments))
    assert twin.cell("Association.Driving").value and twin.memory == controller.memory
    return times[-SCANS:]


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
    empty = Controller(Wiring("empty", PERIOD))
    baseline = [timed(empty, scan * PERIOD) for scan in range(SCANS)]
    print(f"an empty scan: {median(baseline):.1f} us")
    for master, what in (
        ("U00.computer", "a computer by itself"),
        ("U00", "every function in one controller"),
    ):
        times = scan_times(master)
        print(
            f"the master of 16 units, {what}: median {median(times):.0f} us, 99th percentile "
            f"{quantiles(times, n=100)[-1]:.0f} us, {median(times) / median(baseline):.0f} empty scans"
        )
    for name, keys in NETWORKS.items():
        coupling, takeover = zip(*(reaction_times(keys, seed) for seed in range(SEEDS)), strict=True)
        print(
            f"{name}: a standby drives after {min(takeover):.0f} to {max(takeover):.0f} ms, "
            f"and a coupled train after {min(coupling):.0f} to {max(coupling):.0f} ms"
        )


if __name__ == "__main__":
    main()
