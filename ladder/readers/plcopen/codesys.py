"""What CODESYS keeps in `addData`, outside the PLCopen schema."""

from __future__ import annotations

import re

from ladder import syntax
from ladder.codes import Code
from ladder.readers.lowering import Workspace
from ladder.readers.operands import read_operand
from ladder.readers.plcopen.document import Document, Node, additions, is_set
from ladder.readers.sfc.chart import Qualifier

_STEP_ACTIONS = {
    "a6b08bd8-b696-47e3-9cbf-7408b61c9ff8": Qualifier.ON_ENTRY,
    "700a583f-b4d4-43e4-8c14-629c7cd3bec8": Qualifier.NON_STORED,
    "a2621e18-7de3-4ea6-ae6d-89e9e0b7befd": Qualifier.ON_EXIT,
}
_DURATION = re.compile(r"(t|time)#\S+", re.IGNORECASE)
_CHART_FLAGS = ("Init", "Reset", "Pause")
_OBJECT_PARTS = ("method", "property")
_COUNTERS = ("CTU", "CTD", "CTUD")


def type_name(document: Document, name: str) -> str:
    """CODESYS's counters count in a WORD, and so stop at 0 and at 65535."""
    standard = document.codesys and name.upper() in _COUNTERS and name.upper() not in document.pou_names
    return f"{name}_UINT" if standard else name


def step_actions(document: Document, step: Node) -> list[tuple[Qualifier, str]]:
    """Return a step's entry, active and exit actions."""
    attributes = {a.get("guid"): a for item in additions(step, "element") for a in item}
    for attribute in attributes.values():
        if _DURATION.fullmatch(time := (attribute.text or "").strip()):
            what = f"the minimum or maximum time {time} of the step {step.get('name')}"
            document.unsupported(attribute, what, "compare the step's T in a transition")
    named = [
        (q, (attributes[guid].text or "").strip()) for guid, q in _STEP_ACTIONS.items() if guid in attributes
    ]
    return [(qualifier, name) for qualifier, name in named if name]


def call_of(document: Document, node: Node, name: str) -> syntax.Call:
    at = document.place(node)
    return syntax.Call(at, read_operand(name, at, document.report), [])


def chart_flags(document: Document, owner: Node, workspace: Workspace) -> frozenset[str]:
    """Return the flags that control a chart, and declare those that CODESYS would."""
    flags = {f"SFC{name}" for name in _CHART_FLAGS if f"SFC{name}".upper() in workspace.declared}
    for flag in (flag for item in additions(owner, "sfcsettings") for flag in item.iterfind("Flags/*")):
        name = f"SFC{flag.tag}"
        if not is_set(flag, "Use"):
            flags.discard(name)
        elif flag.tag not in _CHART_FLAGS:
            document.unsupported(flag, f"the flag {name}", "switch it off in the SFC settings")
        else:
            flags.add(name)
            if is_set(flag, "Declare") and name.upper() not in workspace.declared:
                at = document.place(flag)
                variable = syntax.Variable(at, name, syntax.NamedType(at, "BOOL"), syntax.Section.INPUT)
                workspace.declared[name.upper()] = variable
                workspace.pou.variables.append(variable)
    return frozenset(flags) if document.codesys else frozenset()


def warn_of_io_mappings(document: Document) -> None:
    """A device's channels mean nothing without its vendor's driver."""
    mappings = (node for mapping in document.root.iter("Mapping") for node in mapping.iter())
    if mapped := [node for node in mappings if (node.text or "").strip()]:
        message = f"the device's I/O mapping is not read, such as that of {(mapped[0].text or '').strip()}"
        hint = "give the variables addresses with AT, and their devices in railplc.toml"
        document.report.warning(Code.MAPPING_NOT_READ, message, document.place(mapped[0]), hint)


def refuse_object_orientation(document: Document, node: Node, pou: syntax.Pou) -> None:
    """Report a POU's methods, properties and parents, in a way that spares their uses a second message."""
    for part in additions(node, *_OBJECT_PARTS):
        name, at = part.get("name", ""), document.place(part)
        document.unsupported(part, f"the {part.tag.lower()} {name}", "use an action, a function or an output")
        # As a pin of no known type, the name is excused in the body, and the block in its callers.
        pou.variables.append(syntax.Variable(at, name, syntax.Invalid(at), syntax.Section.INPUT))
    lists = [
        item for interface in node.iterfind("interface") for item in additions(interface, "pouinheritance")
    ]
    for parent in (parent for item in lists for parent in item):
        document.unsupported(
            parent, f"{parent.tag.upper()} {parent.text}", "hold an instance of the other block instead"
        )
        pou.damaged |= parent.tag.upper() == "EXTENDS"  # Any name may be inherited.
