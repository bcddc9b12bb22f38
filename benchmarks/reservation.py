"""Headway, simulation speed, and what a wayside costs at each size: `python -m benchmarks.reservation`."""

import gc
import resource
import statistics
import tempfile
import time
from pathlib import Path

from plc.scan.scan import SECOND
from tests.railplc.simulator.railway.rig import Run, train


def scenario(layout: str, trains: list[str], folder: Path, head: str) -> Run:
    (file := folder / "layout.toml").write_text(layout)
    return Run(f'duration = "7200s"\nlayout = "{file}"\n{head}\n{"".join(trains)}')


def mean_interval(folder: Path, sharing: bool) -> float:
    """Five trains of 100 m leave a queue at up to 30 m/s, over a section of 5 km, for five platforms."""
    layout = (
        'joints = [["approach.end", "long.begin"]]\n[tracks]\napproach.length = 800\nlong.length = 5000\n'
    )
    layout += "".join(f"platform{n}.length = 250\n" + f"throat{n}.length = 40\n" * (n < 3) for n in range(5))
    toes, rights = ["long", "throat0", "throat1", "throat2"], ["throat0", "throat1", "throat2", "platform4"]
    layout += "[points]\n" + "".join(
        f'P{n} = {{ toe = "{toe}.end", left = "platform{n}.begin", right = "{right}.begin" }}\n'
        for n, (toe, right) in enumerate(zip(toes, rights, strict=True))
    )
    trains = [
        train(str(n), ("approach", 780 - 150 * n, "up"), (f"platform{n}", 200), speed=30) for n in range(5)
    ]
    run = scenario(layout, trains, folder, f'period = "100ms"\nsharing = {str(sharing).lower()}')
    run.completes()
    return (max(run.arrivals.values()) - min(run.arrivals.values())) / 4


def speed_of_simulation() -> float:
    began = time.process_time()
    eastbound, westbound = (
        train("1", ("west", 150, "up"), ("east", 600)),
        train("2", ("east", 550, "down"), ("west", 50)),
    )
    run = Run.on("line", eastbound, westbound, head='[network]\nloss = 0.02\ndelay = ["5ms", "80ms"]')
    run.to_the_end()
    return run.time / SECOND / (time.process_time() - began)


def line_with_loops(loops: int) -> str:
    """Five resources for each loop, two of them points, and one more."""
    layout = "[tracks]\n" + "".join(f"line{n}.length = 500\n" for n in range(loops + 1))
    layout += "".join(f"main{n}.length = 300\nloop{n}.length = 300\n" for n in range(loops)) + "[points]\n"
    for n in range(loops):
        layout += f'W{n} = {{ toe = "line{n}.end", left = "main{n}.begin", right = "loop{n}.begin" }}\n'
        layout += f'E{n} = {{ toe = "line{n + 1}.begin", right = "main{n}.end", left = "loop{n}.end" }}\n'
    return layout


def idle_wayside(folder: Path, loops: int) -> str:
    """Call it with rising sizes, since the memory is the growth of the process's peak."""
    began, peak = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    run = scenario(line_with_loops(loops), [train("parked", ("line0", 300, "up"))], folder, 'period = "50ms"')
    loading = time.process_time() - began
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak) / 1024
    run.for_seconds(1)
    controller = run.nodes["wayside"].controller
    paced, warm = (idle_scan(controller, pause) for pause in (controller.scan.period / SECOND, 0))
    return f"scan {paced:.3f} ms ({warm:.3f} back to back), loading {loading:.2f} s and {megabytes:.0f} MB"


def idle_scan(controller, pause: float) -> float:
    """The median in ms, stepped alone as in its own process. A pause lets the caches go cold, as in a run."""
    spent = []
    for _ in range(100):
        time.sleep(pause)
        began = time.thread_time()
        controller.step(controller.scan.now + controller.scan.period)
        spent.append((time.thread_time() - began) * 1000)
    return statistics.median(spent)


def busy_wayside(folder: Path, loops: int, trains: int) -> list[float]:
    """Trains each run two loops on along a single line. Returns the CPU time of each scan in ms."""
    fleet = []
    for n in range(trains // 2):
        fleet.append(train(f"{n}e", (f"line{4 * n}", 300, "up"), (f"line{4 * n + 2}", 300)))
        fleet.append(train(f"{n}w", (f"line{4 * n + 2}", 200, "down"), (f"line{4 * n}", 200)))
    run = scenario(line_with_loops(loops), fleet, folder, 'period = "50ms"')
    controller, spent = run.nodes["wayside"].controller, []
    step = controller.step

    def timed(*arguments):
        began = time.thread_time()
        effects = step(*arguments)
        spent.append((time.thread_time() - began) * 1000)
        return effects

    controller.step = timed
    run.for_seconds(50)
    run.is_safe()
    assert all(run.body(node).front > 200 for node in run.nodes if node != "wayside"), run.report()
    return sorted(spent)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        idle_wayside(folder, 1)  # Pays for the imports.
        for loops in (20, 200, 1999):
            print(f"idle wayside, {5 * loops + 1} resources: {idle_wayside(folder, loops)}")
        gc.collect()
        spent = busy_wayside(folder, 200, 20)
        median, high = statistics.median(spent), spent[len(spent) * 99 // 100]
        print(
            f"wayside, 1001 resources, 20 trains: median {median:.2f} ms, "
            f"p99 {high:.2f}, max {spent[-1]:.2f} ({spent[-1] / 50:.0%} of the period)"
        )
        shared, exclusive = mean_interval(folder, True), mean_interval(folder, False)
        print(f"mean interval: {shared:.1f} s shared, {exclusive:.1f} s exclusive ({shared / exclusive:.2f})")
        print(f"two trains at a 100 ms period: {speed_of_simulation():.0f} times real time")


if __name__ == "__main__":
    main()
