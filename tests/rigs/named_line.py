"""A short line whose trains have names, on the virtual clock."""

from plc.scan.requests import Call, Caller, Patch, Role, Write
from plc.scan.scan import SECOND
from railplc.simulator.naming.naming import Naming
from railplc.simulator.railway.railway import Railway
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation

LAYOUT = """
[tracks]
west = { length = 600 }
main = { length = 1200 }
siding = { length = 400 }

[points]
P1 = { toe = "west.end", left = "main.begin", right = "siding.begin" }
"""
ANNA = Caller("anna", Role.OPERATOR, "web login 1")


def train(number, track="west", at=300, goal=None, more=""):
    text = (
        f'[[train]]\nnumber = "{number}"\nlength = 50\nstart = {{ track = "{track}", at = {at} }}\n{more}\n'
    )
    return text + (f'goal = {{ track = "main", at = {goal} }}\n' if goal else "")


def scenario(folder, *trains, naming="", top="", period="100ms"):
    (folder / "line.toml").write_text(LAYOUT)
    head = f'duration = "900s"\nperiod = "{period}"\nlayout = "line.toml"\n{top}\n[naming]\n{naming}\n'
    return head + "".join(trains)


class NamedLine:
    def __init__(self, folder, *trains, prepare=None, **keys):
        self.run = Simulation(scenario_from_text(scenario(folder, *trains, **keys), folder), 1, None, prepare)
        self.world, self.nodes = self.run.world, self.run.nodes
        self.naming = next(s for s in self.world.subjects if isinstance(s, Naming))
        self.railway = next(s for s in self.world.subjects if isinstance(s, Railway))

    def within(self, seconds, condition):
        return self.run.until(self.run.time + int(seconds * SECOND), condition)

    def throughout(self, seconds, condition):
        return not self.within(seconds, lambda: not condition())

    def reaches(self, node, tag, value, seconds=10):
        node = self.nodes[node]
        assert self.within(seconds, lambda: node.read(tag) == value), f"{tag} is {node.read(tag)!r}"

    def address(self, host):
        entry = self.naming.service.look_up(f"{host}.ty02.etcs")
        return entry and entry.address

    def call(self, node, command, caller=ANNA, **arguments):
        """Return the reason for a refusal, or nothing."""
        return self._ask(self.nodes[node], Call(command, arguments, caller))

    def write(self, node, name, value):
        tag = self.nodes[node].description.tags[name]
        assert not self._ask(self.nodes[node], Write((Patch(name, tag.type.encode(value)),), ANNA))

    def _ask(self, node, request):
        before = len(node.outcomes)
        node.request(request)
        assert self.within(1, lambda: len(node.outcomes) > before)
        return node.outcomes[before].reason
