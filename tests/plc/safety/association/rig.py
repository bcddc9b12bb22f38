"""Real guards and computers in the simulator, with its judges watching every scan."""

from plc.scan.scan import MILLISECOND
from railplc.simulator.association.fleet import Fleet
from railplc.simulator.association.sweep import Driver
from railplc.simulator.scenario import Event
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation


class Train:
    """Each argument is one train, such as "A ~B C"."""

    def __init__(self, *trains, bare="", keys="", seed=0, prepare=None, methods=("handshake", "chain")):
        text = f'duration = "1h"\nmethods = {list(methods)}\n{keys}\n'
        for train in trains:
            without = [unit for unit in train.replace("~", "").split() if unit in bare.split()]
            text += f"[[train]]\nunits = {train.split()}\nno_computer = {without}\n"
        self.run = Simulation(scenario_from_text(text), seed, prepare=prepare)
        self.world = self.run.world
        self.wires = next(s for s in self.world.subjects if isinstance(s, Fleet)).wires
        self.driver = Driver(self.world)
        self.driver.go = False
        self.world.subjects.append(self.driver)
        self.expects_breaches = False

    def read(self, node, tag):
        return self.world.nodes[node].read(tag)

    def signal(self, unit, name):
        return self.wires[unit].signals[name]

    def event(self, **keys):
        self.world.apply(Event.model_validate(keys))

    def call(self, node, command, **arguments):
        """Return why it was refused, or nothing."""
        outcomes = self.world.nodes[node].outcomes
        outcomes.clear()
        self.event(call=command, where=node, arguments=arguments)
        self.until(lambda: outcomes)
        return outcomes[0].reason

    def wait(self, milliseconds, each_scan=None):
        self.run.until(self.run.time + (milliseconds - 1) * MILLISECOND, each_scan)
        self._check()

    def until(self, condition, within=3000):
        """Return how many milliseconds it took."""
        start = self.run.time
        reached = self.run.until(start + within * MILLISECOND, condition)
        self._check()
        assert reached, f"not within {within} ms; the roles are {self.roles}"
        return (self.world.now - start) / MILLISECOND

    def driven(self, within=3000):
        """Wait until every unit's brakes are released, and then for the standby to fall into step."""
        taken = self.until(lambda: not self.world.held, within)
        self.wait(15 * self.world.period // MILLISECOND)
        return taken

    def move(self):
        self.driven()
        self.driver.go = True
        self.wait(100)
        return self

    def stop(self):
        self.driver.go = False
        self.until(lambda: not any(self.world.speeds.values()))
        self.wait(20)

    def modules(self, unit):
        return "".join(self.world.journal.last("driving", f"{unit}.computer")["modules"])

    def with_role(self, role):
        return "".join(unit for unit, its in sorted(self.roles.items()) if its == role)

    @property
    def roles(self):
        journal = self.world.journal
        return {u: journal.last("role", f"{u}.computer").get("role") for u in self.world.scenario.computers}

    @property
    def offices(self):
        """The masters and the standbys."""
        return self.with_role("master"), self.with_role("standby")

    @property
    def latched(self):
        return "".join(u for u in sorted(self.wires) if self.world.journal.last("emergency", u)["active"])

    @property
    def had_emergency(self):
        return any(line.get("active") for line in self.world.journal.lines)

    @property
    def broken_rules(self):
        return {breach.rule for breach in self.world.journal.breaches}

    def _check(self):
        assert self.expects_breaches or not self.world.journal.breaches
