"""The least safety function there can be, for testing what surrounds safety functions."""

from enum import StrEnum, auto

from ladder.types import BOOL, INT
from plc.scan.chart import Chart
from plc.scan.controller import Controller
from plc.scan.description import Parameter
from plc.scan.function import SafetyFunction
from plc.scan.points import Point
from plc.scan.requests import Call, Caller, Refused, Role
from plc.scan.scan import MILLISECOND
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring

PERIOD = 10 * MILLISECOND
MAINTAINER = Caller("mia", Role.MAINTAINER)
POINTS = [
    Point("Io.switch", BOOL, address="%IX0.0"),
    Point("Io.level", INT, safe=-1, address="%IW0"),
    Point("Io.lamp", BOOL, output=True, address="%QX0.0"),
    Point("Io.valve", INT, output=True, safe=7, address="%QW0"),
]


class State(StrEnum):
    DARK = auto()
    LIT = auto()


CHART = Chart("Lamp", State, [(State.DARK, State.LIT, "switched_on"), (State.LIT, State.DARK, "not_on")])


class Lamp(SafetyFunction):
    def __init__(self, wiring):
        super().__init__(wiring.scope("Lamp", "Lamp"))
        self.switch = self.scope.input("switch")
        self.lamp = self.scope.output("lamp")
        self.lightings = self.scope.tag("Lightings", INT)
        self.wanted = self.scope.request("Wanted", INT, safe=3)
        self.machine = self.scope.machine(CHART, self)
        self.scope.command("Note", self.note, "Store a number", Parameter("number", INT), durable=True)
        self.sabotage = None

    def switched_on(self):
        return self.switch.known is True

    def not_on(self):
        return not self.switched_on()

    def on_enter_lit(self):
        self.lightings.value += 1

    def note(self, caller, number):
        if number < 0:
            raise Refused("it is negative")
        self.scan.records.put("note", 100 // number)

    def step(self):
        if self.sabotage:
            self.sabotage()
        self.machine.step()
        self.lamp.value = self.machine.state == State.LIT


class Rig:
    def __init__(self, build=lambda wiring: None):
        wiring = Wiring("rig", PERIOD, POINTS)
        self.lamp = Lamp(wiring)
        self.controller = Controller(wiring, build(wiring))
        self.events = []
        self["Io.switch"].quality = Quality.GOOD

    def __getitem__(self, name):
        return self.controller.cell(name)

    def scan(self, *requests):
        effects = self.controller.step(self.controller.scans * PERIOD, requests=list(enumerate(requests)))
        self.events += effects.events
        return [outcome for _, outcome in effects.answers]

    def call(self, command, caller=MAINTAINER, **arguments):
        return self.scan(Call(command, arguments, caller))[0]
