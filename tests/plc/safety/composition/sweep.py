"""Random histories of a small fleet, judged from the simulator's log alone."""

import json
from itertools import pairwise
from random import Random

from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation

NETWORKS = (
    {},
    {"loss": 0.02, "duplicate": 0.02, "delay": ["1ms", "8ms"]},
    {"loss": 0.1, "duplicate": 0.1, "corrupt": 0.05, "delay": ["1ms", "30ms"]},
    {"loss": 0.2, "duplicate": 0.2, "corrupt": 0.1, "delay": ["1ms", "60ms"]},
)
METHODS = (
    ["handshake"],
    ["chain"],
    ["voltage"],
    ["handshake", "chain"],
    ["chain", "voltage"],
    ["handshake", "chain", "voltage"],
)
NEWS_MS = 500
"""How long a controller may go on reporting the train that it was in."""


def scenario(trains, events=(), network=None, computers=False, **keys):
    """Write a scenario. Without computers, only the units' own controllers run."""
    lines = [f"{key} = {json.dumps(value)}" for key, value in keys.items()]
    tables = [("[network]", network or {})]
    for units in trains:
        idle = [] if computers else [unit.lstrip("~") for unit in units]
        tables.append(("[[train]]", {"units": units, "no_computer": idle}))
    for title, table in [*tables, *(("[[event]]", event) for event in events)]:
        lines += [title, *(f"{key} = {json.dumps(value)}" for key, value in table.items())]
    return "\n".join(lines)


def turned(train):
    return [unit[1:] if unit[0] == "~" else f"~{unit}" for unit in reversed(train)]


def ids(train):
    return [unit.lstrip("~") for unit in train]


def outer_ends(train):
    sides = ("rear" if train[0][0] == "~" else "front", "front" if train[-1][0] == "~" else "rear")
    return f"{ids(train)[0]}.{sides[0]}", f"{ids(train)[-1]}.{sides[1]}"


class History:
    def __init__(self, seed, most_units=6):
        self.seed, self.random = seed, Random(seed)
        random = self.random
        names = random.sample([f"U{number:02}" for number in range(100)], random.randint(2, most_units))
        units = [random.choice(("", "~")) + name for name in names]
        cuts = sorted({0, len(units), *(random.randrange(len(units)) for _ in range(random.randint(0, 2)))})
        self.trains = first = [units[a:b] for a, b in pairwise(cuts)]
        self.methods, network = random.choice(METHODS), random.choice(NETWORKS)
        self.now, self.events, self.faults, self.crashed = 0, [], [], []
        self.truth = [(0, first)]
        actions = (
            self._couple,
            self._split,
            self._fault,
            self._fault,
            self._repair,
            self._crash,
            self._restart,
        )
        for _ in range(random.randint(1, 8)):
            self.now += random.choice((0, 10, 40, 120, 400, 900, 2000))
            random.choice(actions)()
        while random.random() < 0.6:
            self.now += 300
            self._restart()
        self.text = scenario(first, self.events, network, methods=self.methods, duration="1000s")
        self._calm = 1500 + 400 * len(units) + ("voltage" in self.methods) * (6000 + 3000 * len(units))

    def complaints(self):
        """Run it, and return what was unsafe, or did not end as it should."""
        run = Simulation(scenario_from_text(self.text), self.seed)
        run.until((self.now + 2500) * 10**6)
        journal = run.world.journal
        if self._unfinished(journal):
            run.until((self.now + self._calm) * 10**6, lambda: not self._unfinished(journal))
        lines = [line for line in journal.lines if line["kind"] == "composition"]
        return [
            *map(str, journal.breaches),
            *self._unsafe(lines, journal.now // 10**6),
            *self._unfinished(journal),
        ]

    def _unsafe(self, lines, end):
        until = {}
        for line in reversed(lines):
            node, start = line["node"], line["t"]
            stop, until[node] = until.get(node, end), start
            if line["state"] not in ("confirmed", "degraded"):
                continue
            spans = zip(self.truth, [*(t for t, _ in self.truth[1:]), end], strict=True)
            covered = start
            for (since, trains), changed in spans:
                if since <= covered and (line["units"] in trains or turned(line["units"]) in trains):
                    covered = max(covered, changed + NEWS_MS)
            if covered < stop or node not in ids(line["units"]):
                yield f"{node} reports {line['units']} from {start} to {stop} ms"

    def _unfinished(self, journal):
        return [
            f"{node} ends {last}, and not {' or '.join(states)}"
            for train in self.trains
            for states in [self._right_endings(train)]
            for node in ids(train)
            if node not in self.crashed and (last := journal.last("composition", node))["state"] not in states
        ]

    def _right_endings(self, train):
        units = ids(train)
        causes = [cause for cause, where in self.faults if where[0][:3] in units]
        if set(self.crashed) & set(units) or ("network-down" in causes and len(units) > 1):
            return ("failed",)
        on_line = [cause for cause in causes if cause not in ("link-down", "network-down")]
        if "voltage" not in self.methods:
            return ("failed",) if "link-down" in causes else ("confirmed",)
        if not on_line:
            return ("degraded",) if "link-down" in causes else ("confirmed",)
        # A source or an end switch in mid-train is not used, so its fault need not show.
        hidden = set(causes) <= {"source-dead", "end-switch-open", "network-down"}
        complete = ("degraded", "confirmed") if hidden else ("degraded",)
        backed_up = self.methods != ["voltage"] and "link-down" not in causes
        return complete if backed_up or len(causes) == 1 else (*complete, "failed")

    def _event(self, **event):
        self.events.append({"at": f"{self.now}ms", **event})

    def _reform(self, old, new):
        self.trains = [train for train in self.trains if train not in old] + new
        self.truth.append((self.now, self.trains))

    def _couple(self):
        if len(self.trains) > 1:
            old = self.random.sample(self.trains, 2)
            one, other = (self.random.choice((train, turned(train))) for train in old)
            self._event(couple=[outer_ends(one)[1], outer_ends(other)[0]])
            self._reform(old, [one + other])

    def _split(self):
        if len(train := self.random.choice(self.trains)) > 1:
            cut = self.random.randrange(1, len(train))
            pair = ids(train)[cut - 1 : cut + 1]
            for fault in [fault for fault in self.faults if sorted(fault[1]) == sorted(pair)]:
                self._repair(fault)
            self._event(split=pair, announced=False)
            self._reform([train], [train[:cut], train[cut:]])

    def _fault(self):
        random = self.random
        train = random.choice(self.trains)
        unit, car = random.choice(ids(train)), random.choice("12")
        faults = [("source-dead", [unit + car]), ("detector-dead", [unit + car]), ("line-broken", [unit])]
        faults += [("end-switch-open", [random.choice(outer_ends(train))]), ("network-down", [unit])]
        if len(train) > 1:
            pair = sorted(random.choice(list(pairwise(ids(train)))))
            faults += [("coupler-open", pair), ("link-down", pair)] * 2
        if (fault := random.choice(faults)) not in self.faults:
            self.faults.append(fault)
            self._event(fault=fault[0], where=fault[1])

    def _repair(self, fault=None):
        if self.faults:
            fault = fault or self.random.choice(self.faults)
            self.faults.remove(fault)
            self._event(repair=fault[0], where=fault[1])

    def _crash(self):
        if (unit := self.random.choice(ids(self.random.choice(self.trains)))) not in self.crashed:
            self.crashed.append(unit)
            self._event(crash=unit)

    def _restart(self):
        if self.crashed:
            self._event(restart=self.crashed.pop())
