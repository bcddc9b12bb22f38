"""What the handshake and the chain share: they search, and then either complete or stop."""

from enum import StrEnum, auto

from plc.safety.composition.finding import Finding
from plc.safety.composition.roster import Roster
from plc.scan.chart import Chart
from plc.scan.function import SafetyFunction
from plc.scan.wiring import Wiring


class State(StrEnum):
    SEARCHING = auto()
    COMPLETE = auto()
    STOPPED = auto()


CHART = Chart(
    "CompositionMethod",
    State,
    [
        ((State.SEARCHING, State.STOPPED), State.COMPLETE, "order_found"),
        ((State.SEARCHING, State.COMPLETE), State.STOPPED, "fault_found"),
        ((State.COMPLETE, State.STOPPED), State.SEARCHING, "finding_withdrawn"),
    ],
)


class LinkMethod(SafetyFunction):
    def __init__(self, wiring: Wiring, path: str, description: str, roster: Roster) -> None:
        super().__init__(wiring.scope(path, "CompositionMethod", description=description), needs=[roster])
        self.roster = roster
        self.finding: Finding | None = None
        self.machine = self.scope.machine(CHART, self)

    def conclude(self, finding: Finding | None) -> None:
        if finding != self.finding:
            self.finding = finding
            self.machine.step()

    def order_found(self) -> bool:
        return self.finding is not None and bool(self.finding.units)

    def fault_found(self) -> bool:
        return self.finding is not None and not self.finding.units

    def finding_withdrawn(self) -> bool:
        return self.finding is None
