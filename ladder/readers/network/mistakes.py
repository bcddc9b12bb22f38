"""Finds what is drawn wrongly: loose elements, power that feeds itself, and coils that overwrite each other.

|--[ a ]--( lamp )--|        The second coil decides alone, whatever a is:
|--[ b ]--( lamp )--|        draw a and b as two branches of one rung.
"""

from __future__ import annotations

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from ladder import syntax
from ladder.codes import Code
from ladder.readers.network.order import Network
from ladder.report import Problem, Report
from ladder.rungs import Element, Kind, Rung, Sense

_PASSIVE = (Kind.CONTACT, Kind.COIL, Kind.CONNECTOR)
_WITHOUT_INPUT = {
    Kind.CONTACT: "it passes no power",
    Kind.COIL: "it writes nothing",
    Kind.VARIABLE: "it is not written",
    Kind.CONNECTOR: "it passes nothing on",
    Kind.JUMP: "it is never taken",
    Kind.RETURN: "it is never taken",
}
_MEND = "connect it or delete it"


def refuse_loops(network: Network) -> None:
    """Raise Problem if power can flow in a circle, with no block or variable to hold it for a scan."""
    feeds = {e.id: [link.element for link in e.links()] for e in network.values() if e.kind in _PASSIVE}
    try:
        TopologicalSorter(feeds).prepare()
    except CycleError as cycle:
        element = network[min(cycle.args[1])]
        hint = "remove the wire that bridges it or leads back to it"
        raise Problem(Code.BAD_WIRE, f"the {element} feeds itself", element.place, hint) from None


def is_idle(block: Element) -> bool:
    """Tell whether a function has inputs, and none but EN is wired. Editors leave such a block out."""
    inputs = [pin for pin in block.inputs if pin.name.upper() != "EN"]
    return (
        block.kind is Kind.BLOCK and not block.instance and bool(inputs) and not any(p.links for p in inputs)
    )


def warn_of_loose_elements(network: Network, report: Report) -> None:
    used = {link.element for element in network.values() for link in element.links()}
    for element in network.values():
        if message := _looseness(element, element.id in used):
            report.warning(Code.UNCONNECTED, message, element.place, _MEND)


def _looseness(element: Element, used: bool) -> str:
    fed = any(pin.links for pin in element.inputs)
    if is_idle(element):
        return f"no input of the {element} is connected, so it is not called"
    if not fed and element.kind in _WITHOUT_INPUT and not (used and element.kind is Kind.VARIABLE):
        return f"nothing leads into the {element}, so {_WITHOUT_INPUT[element.kind]}"
    if element.kind is not Kind.BLOCK:
        loose = not used and element.kind in (Kind.CONTACT, Kind.VALUE, Kind.CONNECTOR)
        return f"the {element} leads nowhere" if loose else ""
    if element.instance:
        return f"no pin of the {element} is connected" if element.inputs and not fed and not used else ""
    if open_pins := [pin.name for pin in element.inputs if not pin.links and pin.name.upper() != "EN"]:
        return f"the input {open_pins[0]} of the {element} is not connected"
    names = {pin.name.upper() for pin in element.inputs}
    in_out = any(pin.name.upper() in names for pin in element.outputs)
    return f"the result of the {element} leads nowhere" if element.outputs and not used and not in_out else ""


def warn_of_double_coils(pous: Iterable[syntax.Pou], report: Report) -> None:
    """Warn where a coil undoes one on another rung. Set and reset coils are meant to come in pairs."""
    first: dict[tuple[str, str, str], tuple[Rung, Element]] = {}
    for pou in pous:
        declared = {variable.name.upper(): variable for variable in pou.variables if not variable.hidden}
        for rung in pou.rungs:
            for coil in (e for e in rung.elements if e.kind is Kind.COIL and e.inputs[0].links):
                other_rung, other = first.setdefault(_target(coil, rung, pou, declared), (rung, coil))
                if other_rung is not rung and {coil.sense, other.sense} - {Sense.SET, Sense.RESET}:
                    message = (
                        f"the coil {coil.text} is also written on another rung, at line {other.place.line}"
                    )
                    hint = "the last one decides: join the rungs as branches, or use set and reset coils"
                    report.warning(Code.DOUBLE_COIL, message, coil.place, hint)


def _target(
    coil: Element, rung: Rung, pou: syntax.Pou, declared: dict[str, syntax.Variable]
) -> tuple[str, str, str]:
    """Tell variables apart. Programs all run in every scan, so they share globals and outputs."""
    name = "".join(coil.text.upper().split())
    variable = declared.get(name.partition(".")[0].partition("[")[0])
    if pou.kind is syntax.PouKind.PROGRAM and not rung.action:
        if variable is None or variable.section is syntax.Section.EXTERNAL:
            return "", "", name
        if variable.address and name == variable.name.upper():
            return "", "", variable.address.upper()
    return pou.name, rung.action, name
