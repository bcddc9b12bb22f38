"""Lowers a whole diagram, and keeps its rungs for drawing."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from ladder.codes import Code
from ladder.readers.lowering import Workspace
from ladder.readers.network.circuit import EDGES, Circuit
from ladder.readers.network.mistakes import is_idle, refuse_loops, warn_of_loose_elements
from ladder.readers.network.order import Network, evaluation_order, rung_numbers, with_sources
from ladder.rungs import Element, Kind, Link, Rung
from ladder.syntax import Expression, Statement


def lower_diagram(
    network: Network, workspace: Workspace, action: str = "", title: Callable[[Element], str] = lambda _: ""
) -> list[Statement]:
    """Return the statements of a body in LD or FBD, or raise Problem."""
    network = _usable(network, workspace)
    numbers = rung_numbers(network)
    order = evaluation_order(network, numbers)
    rungs: dict[int, dict[int, Element]] = defaultdict(dict)
    for element, _ in order:
        rungs[numbers[element.id]][element.id] = element

    circuit = Circuit(network, workspace)
    statements = [statement for turn in order for statement in circuit.lower(*turn)]

    probes: dict[int, dict[Link, str]] = defaultdict(dict)
    for link, probe in circuit.probes.items():
        probes[numbers[link.element]][link] = probe.name
    for number, members in rungs.items():
        elements = _drawn(members, network)
        if elements[0].kind is not Kind.LABEL:
            workspace.pou.rungs.append(
                Rung(workspace.pou.name, action, title(elements[0]), elements, probes[number])
            )
    return statements


class Conditions:
    """The diagram that feeds transitions of a chart.

    Its blocks and edges run in every scan, whatever step is active, and are gathered in `background`.
    Contacts are read when a transition is tested.
    """

    def __init__(self, network: Network, workspace: Workspace) -> None:
        self._network = _usable(network, workspace)
        self._circuit = Circuit(self._network, workspace)
        self._report = workspace.report
        self._running: set[int] = set()
        self.background: list[Statement] = []
        self.used: set[int] = set()

    def lower(self, end: int) -> tuple[list[Statement], Expression]:
        """Return the statements and the value of the condition that is wired into an element."""
        network, sink = self._network, self._network[end]
        feeding = [element for element, _ in with_sources([sink], network)]
        self.used |= {end} | {link.element for element in feeding for link in element.links()}
        for contact in feeding:
            if contact.kind is Kind.CONTACT and contact.sense in EDGES and contact.id not in self._running:
                self._running.add(contact.id)
                self.background += self._circuit.sample(contact)
        blocks = [e for e in feeding if e.kind is Kind.BLOCK and e.id not in self._running]
        self.background += self._evaluate(blocks)
        self._running |= {block.id for block in blocks}
        statements = self._evaluate([network[link.element] for link in sink.links()])
        more, value = self._circuit.condition(sink)
        return statements + more, value

    def warn_of_unused(self) -> None:
        for element in self._network.values():
            if element.id not in self.used and any(pin.links for pin in element.inputs):
                message = f"the {element} leads to no transition, so it does not run"
                self._report.warning(Code.UNCONNECTED, message, element.place, "move it into an action")

    def _evaluate(self, wanted: list[Element]) -> list[Statement]:
        def ready(element: Element) -> bool:
            return element.kind is Kind.BLOCK and element.id in self._running

        order = with_sources([element for element in wanted if not ready(element)], self._network, ready)
        return [statement for element, _ in order for statement in self._circuit.lower(element, acts=False)]


def _usable(network: Network, workspace: Workspace) -> Network:
    """Check a diagram, and take out the functions that are not called, with their wires."""
    refuse_loops(network)
    warn_of_loose_elements(network, workspace.report)
    idle = {element.id for element in network.values() if is_idle(element)}
    if not idle:
        return network
    return {id_: _cut_off(element, idle) for id_, element in network.items() if id_ not in idle}


def _cut_off(element: Element, sources: set[int]) -> Element:
    def kept(links: tuple[Link, ...]) -> tuple[Link, ...]:
        return tuple(link for link in links if link.element not in sources)

    inputs = tuple(replace(pin, links=kept(pin.links)) for pin in element.inputs)
    return replace(element, inputs=inputs, bypass=kept(element.bypass))


def _drawn(members: dict[int, Element], network: Network) -> tuple[Element, ...]:
    """Add the variables that are only read, which take no turn of their own."""
    elements: dict[int, Element] = {}
    for element in members.values():
        elements.update(
            (link.element, network[link.element]) for link in element.links() if link.element not in members
        )
        elements[element.id] = element
    return tuple(elements.values())
