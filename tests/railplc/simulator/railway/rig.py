"""Running railway scenarios, and checking their logs as an outsider would."""

import json
from itertools import combinations, groupby, pairwise
from pathlib import Path

from plc.scan.scan import SECOND
from railplc.simulator.scenario import Event
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation

LAYOUTS = Path(__file__).parent / "layouts"

_LONGEST_STANDSTILL = 200 * SECOND


def train(number, start, goal=None, **keys):
    """A `[[train]]` table from `(track, at, direction)` and `(track, at)`."""
    lines = [
        f'[[train]]\nnumber = "{number}"',
        'start = {{ track = "{}", at = {}, direction = "{}" }}'.format(*start),
    ]
    lines += ['goal = {{ track = "{}", at = {} }}'.format(*goal)] if goal else []
    return "\n".join(lines + [f"{key} = {value}" for key, value in keys.items()]) + "\n"


class Run(Simulation):
    def __init__(self, text, seed=1, prepare=None):
        super().__init__(scenario_from_text(text, LAYOUTS), seed, prepare=prepare)
        self.lines, self.breaches = self.world.journal.lines, self.world.journal.breaches

    @classmethod
    def on(cls, layout, *trains, head="", period="100ms", **options):
        return cls(
            f'duration = "3600s"\nperiod = "{period}"\nlayout = "{layout}.toml"\n{head}\n{"".join(trains)}',
            **options,
        )

    def read(self, node, tag):
        return self.world.node(node).read(tag)

    def event(self, **keys):
        self.world.apply(Event(**keys))

    def call(self, node, command, **arguments):
        """Give a command, and return its outcome."""
        target = self.world.node(node)
        before = len(target.outcomes)
        target.call(command, **arguments)
        self.wait(lambda: len(target.outcomes) > before, 5)
        return target.outcomes[-1]

    def body(self, number):
        railway = next(subject for subject in self.world.subjects if hasattr(subject, "bodies"))
        return next(body for body in railway.bodies if body.number == number)

    def last(self, number):
        return next(
            line for line in reversed(self.lines) if line["kind"] == "train" and line["train"] == number
        )

    def for_seconds(self, seconds):
        self.until(self.time + int(seconds * SECOND))

    def wait(self, condition, seconds=600):
        assert self.until(self.time + seconds * SECOND, condition), self.report()

    @property
    def arrivals(self):
        return {line["train"]: line["t"] / 1000 for line in self.lines if line["kind"] == "arrived"}

    def to_the_end(self):
        """Run until all have arrived, or nothing has moved for long. Returns whether all arrived."""
        railway = next(subject for subject in self.world.subjects if hasattr(subject, "bodies"))
        while not self.world.finished and not self.breaches:
            before = [body.front for body in railway.bodies]
            self.until(self.time + _LONGEST_STANDSTILL, lambda: self.world.finished)
            if before == [body.front for body in railway.bodies]:
                break
        self.world.conclude()
        return self.world.finished

    def completes(self):
        assert self.to_the_end(), self.report()
        self.is_safe()

    def is_safe(self):
        assert not self.breaches, self.report()
        check_log(json.loads(json.dumps(self.lines)))

    def report(self):
        trains = [node for node in self.nodes.values() if "Train.State" in node.description.tags]
        tags = ("Train.State", "Train.Track", "Train.At", "Train.Waiting")
        states = [f"{node.name}: {[node.read(tag) for tag in tags]}" for node in trains]
        return "\n".join([f"at {self.time / SECOND} s", *map(str, self.breaches), *states])


def check_log(lines):
    """Uses nothing but the log."""
    assert all(one["t"] <= other["t"] for one, other in pairwise(lines))
    trains = [line for line in lines if line["kind"] == "train"]
    instants = [list(group) for _, group in groupby(trains, key=lambda line: line["t"])]
    for before, after in pairwise(instants):
        assert after[0]["t"] - before[0]["t"] <= 1000
        for was, now in zip(before, after, strict=True):
            track, _, front = now["occupies"][-1]
            allowed = was["occupies"] + was["authority"]
            assert any(
                t == track and min(ends) - 0.01 <= front <= max(ends) + 0.01 for t, *ends in allowed
            ), now
    for instant in instants:
        for one, other in combinations(instant, 2):
            for track, *ours in one["occupies"] + one["authority"]:
                for other_track, *theirs in other["occupies"] + other["authority"]:
                    overlap = min(max(ours), max(theirs)) - max(min(ours), min(theirs))
                    assert track != other_track or overlap <= 0.01, (one, other)
