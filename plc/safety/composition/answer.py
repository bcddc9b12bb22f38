"""The one answer: the composition of the train, as far as all the chosen methods bear it out."""

from collections.abc import Collection, Mapping
from enum import StrEnum, auto

from plc.safety.composition.chain import Chain
from plc.safety.composition.consist import Consist
from plc.safety.composition.finding import Fault, Finding, Method, spell
from plc.safety.composition.handshake import Handshake
from plc.safety.composition.roster import Roster
from plc.safety.composition.tags import CompositionTags
from plc.safety.composition.verdict import State, Verdict, reach_verdict
from plc.scan.chart import Chart
from plc.scan.function import SafetyFunction
from plc.scan.wiring import Wiring

CHART = Chart(
    "Composition",
    State,
    [
        ((State.CONFIRMED, State.DEGRADED, State.FAILED), State.UNKNOWN, "evidence_incomplete"),
        ((State.UNKNOWN, State.CONFIRMED, State.DEGRADED), State.FAILED, "cannot_be_decided"),
        ((State.UNKNOWN, State.CONFIRMED, State.FAILED), State.DEGRADED, "complete_despite_fault"),
        ((State.UNKNOWN, State.DEGRADED, State.FAILED), State.CONFIRMED, "all_methods_agree"),
    ],
)

_TRIPPED = Verdict(State.UNKNOWN, "the composition function has tripped")


class MethodName(StrEnum):
    HANDSHAKE = auto()
    CHAIN = auto()
    VOLTAGE = auto()


class Composition(SafetyFunction):
    def __init__(self, wiring: Wiring, roster: Roster, methods: Mapping[str, Method]) -> None:
        if not methods:
            raise ValueError("a composition needs at least one method")
        scope = wiring.scope("Composition", "Composition", description="The units and cars of the train")
        super().__init__(
            scope, needs=[roster, *(m for m in methods.values() if isinstance(m, SafetyFunction))]
        )
        self.roster = roster
        self.unit = roster.unit
        self.revision = 0
        """Rises with every change of the state, the consist, the faults or the reason."""
        self.machine = scope.machine(CHART, self)
        self._methods = methods
        self._tags = CompositionTags(scope, CHART.type, roster.unit.id)
        self._alarm = scope.alarm("Fault", "The composition is degraded, or cannot be found")
        self._verdict = Verdict(State.UNKNOWN)
        self._findings: list[Finding | None] = []
        self._roster_revision = -1

    @property
    def state(self) -> State:
        return self._verdict.state

    @property
    def degraded(self) -> bool:
        return self._verdict.state is State.DEGRADED

    @property
    def consist(self) -> Consist | None:
        """The train, while it is confirmed or degraded. It is the same object until it changes."""
        return self._verdict.consist

    @property
    def faults(self) -> tuple[Fault, ...]:
        return self._verdict.faults

    @property
    def reason(self) -> str:
        return self._verdict.reason

    def step(self) -> None:
        findings = [method.finding for method in self._methods.values()]
        if self.roster.revision == self._roster_revision and findings == self._findings:
            return
        self._roster_revision, self._findings = self.roster.revision, findings
        verdict = reach_verdict(self.roster, dict(zip(self._methods, findings, strict=True)))
        before = self._verdict
        if verdict == before:
            return
        if verdict.consist == before.consist:
            verdict = verdict._replace(consist=before.consist)
        elif consist := verdict.consist:
            units = spell(consist.order)
            self.scope.log("composition", f"the train is {units}", units=units, checksum=consist.checksum)
        self._verdict = verdict
        self.revision += 1
        self.machine.step()
        self._tags.show(verdict)
        self._alarm.update(verdict.reason if verdict.state in (State.DEGRADED, State.FAILED) else "")

    def trip(self, cause: str) -> None:
        self._verdict = _TRIPPED
        self.revision += 1
        super().trip(cause)

    def evidence_incomplete(self) -> bool:
        return self._verdict.state is State.UNKNOWN

    def cannot_be_decided(self) -> bool:
        return self._verdict.state is State.FAILED

    def complete_despite_fault(self) -> bool:
        return self._verdict.state is State.DEGRADED

    def all_methods_agree(self) -> bool:
        return self._verdict.state is State.CONFIRMED


def compose(
    wiring: Wiring, roster: Roster, names: Collection[str], voltage: Method | None = None
) -> Composition:
    """Build the methods that are named, and the one answer. The voltage method must be built already."""
    methods: dict[str, Method] = {}
    if MethodName.HANDSHAKE in names:
        methods[MethodName.HANDSHAKE] = Handshake(wiring, roster)
    if MethodName.CHAIN in names:
        methods[MethodName.CHAIN] = Chain(wiring, roster)
    if MethodName.VOLTAGE in names:
        if voltage is None:
            raise ValueError("the voltage method is named, but not given")
        methods[MethodName.VOLTAGE] = voltage
    return Composition(wiring, roster, methods)
