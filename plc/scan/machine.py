"""A running state machine, on the `transitions` library and the scan's clock."""

from collections.abc import Callable

from transitions import Machine, State

from ladder.types import String
from plc.scan.cell import Cell
from plc.scan.chart import Chart, Transition
from plc.scan.scan import Scan

LAST_TRANSITION = String.of(94)

_ON_ENTER = "on_enter_"


class StateMachine:
    """Follows a chart. Its model has a method for each condition, and may have `on_enter_<state>` ones."""

    state: str

    def __init__(
        self, chart: Chart, model: object, scan: Scan, shown: Cell[str], last: Cell[str], logged: bool
    ) -> None:
        # `transitions` accepts a misspelt callback and fails only when it is due, so look them all up now.
        actions = {
            name.removeprefix(_ON_ENTER): getattr(model, name)
            for name in dir(type(model))
            if name.startswith(_ON_ENTER)
        }
        if strangers := actions.keys() - set(chart.states):
            raise ValueError(f"{chart.name} has no state {', '.join(sorted(strangers))}")
        self._exits: dict[str, list[tuple[Callable[[], bool], Transition]]] = {s: [] for s in chart.states}
        for row in chart.transitions:
            self._exits[row.source].append((getattr(model, row.when), row))
        self._machine = Machine(
            states=[State(name, on_enter=actions.get(name)) for name in chart.states],
            transitions=[[row.when, row.source, row.destination] for row in chart.transitions],
            initial=chart.states[0],
            auto_transitions=False,
            before_state_change=self._note,
        )
        self._scan, self._shown, self._last, self._logged = scan, shown, last, logged
        self._entered: int | None = None
        self._taking = Transition("", "", "")
        self.state = chart.states[0]

    @property
    def elapsed(self) -> int:
        """Nanoseconds in the present state."""
        return 0 if self._entered is None else self._scan.now - self._entered

    def step(self) -> bool:
        """Take the first transition whose condition holds, and tell whether there was one."""
        if self._entered is None:
            self._entered = self._scan.now
        # A trigger costs ten times what a condition does, and nearly every scan needs none.
        for holds, row in self._exits[self.state]:
            if holds():
                self._taking = row
                self._machine.dispatch(row.when)
                return True
        return False

    def _note(self) -> None:
        source, destination, when = self._taking
        self.state = self._shown.value = destination
        self._entered = self._scan.now
        text = f"{source} -> {destination}: {when}".replace("_", " ")
        self._last.value = LAST_TRANSITION.clip(text)
        if self._logged:
            self._scan.log(
                "transition", self._shown.tag.item, text, before=source, after=destination, when=when
            )
