"""The address space: nodes and the references between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from asyncua import ua

from opcua_model.samples import Constant, Source
from plc.scan.requests import Role

Ids = ua.ObjectIds

SCALAR, ANY_RANK = -1, -2

_DEEPEST = 400
_READ, _WRITE, _READ_HISTORY = 1, 2, 4


class Reference(NamedTuple):
    type: int
    forward: bool
    target: Node


class Notifier(NamedTuple):
    """Whose events an object gives: an item's, a controller's, or with neither name all of them."""

    controller: str = ""
    path: str = ""


@dataclass(slots=True, eq=False, repr=False)
class Node:
    id: Any
    node_class: Any
    name: Any
    description: str = ""
    references: list[Reference] = field(default_factory=list)
    definition: Node | None = None
    """The type of an object or a variable."""
    data_type: Any = None
    rank: int = SCALAR
    dimensions: tuple[int, ...] = ()
    source: Source | None = None
    role: Role | None = None
    """The least role that may write or call it. None if nobody may."""
    historizing: bool = False
    notifier: Notifier | None = None
    traits: dict[str, Any] | None = None
    """The attributes that only types have, by their names in the standard."""
    pending: Callable[[Node], None] | None = None
    """Adds its children when they are first wanted. Their ids must extend its own."""

    def allows(self, role: Role) -> bool:
        """Tell whether a user may write or call it."""
        return self.role is not None and role >= self.role

    def access_level(self, role: Role) -> int:
        return _READ | _WRITE * self.allows(role) | _READ_HISTORY * self.historizing

    @property
    def event_notifier(self) -> int:
        return 0 if self.notifier is None else _READ | _READ_HISTORY * self.historizing

    def related(self, reference_type: int, *, forward: bool = True) -> list[Node]:
        return [r.target for r in self.all_references() if r.type == reference_type and r.forward == forward]

    def all_references(self) -> list[Reference]:
        if self.pending:
            add_children, self.pending = self.pending, None
            add_children(self)
        return self.references

    def is_a(self, other: Node) -> bool:
        """Tell whether this type is another, or a subtype of it."""
        return self is other or any(base.is_a(other) for base in self.related(Ids.HasSubtype, forward=False))


class AddressSpace:
    def __init__(self, application_uri: str) -> None:
        self.namespaces = ["http://opcfoundation.org/UA/", application_uri]
        self.nodes: dict[tuple[int, Any], Node] = {}

    def namespace(self, uri: str) -> int:
        if uri not in self.namespaces:
            self.namespaces.append(uri)
        return self.namespaces.index(uri)

    def standard(self, number: int) -> Node:
        return self.nodes[0, number]

    def find(self, node_id: Any) -> Node | None:
        index, name = key = node_id.NamespaceIndex, node_id.Identifier
        if key not in self.nodes and isinstance(name, str):
            for ancestor in _ancestors(name):
                if node := self.nodes.get((index, ancestor)):
                    node.all_references()
        return self.nodes.get(key)

    def add(
        self, parent: Node, reference_type: int, node: Node, definition: Node | int | None = None
    ) -> Node:
        """Add a node. Users choose names, so an id may be taken: the latecomer's then ends in `#`."""
        while (node.id.NamespaceIndex, node.id.Identifier) in self.nodes:
            node.id = ua.NodeId(f"{node.id.Identifier}#", node.id.NamespaceIndex)
        self.nodes[node.id.NamespaceIndex, node.id.Identifier] = node
        link(parent, reference_type, node)
        if definition is not None:
            node.definition = self.standard(definition) if isinstance(definition, int) else definition
            node.references.append(Reference(Ids.HasTypeDefinition, True, node.definition))
        return node

    def add_property(self, parent: Node, name: str, data_type: int, value: Any) -> Node:
        """Add a property that the standard names, with a `ua.Variant` that never changes."""
        node = child(parent, ua.NodeClass.Variable, name, 0)
        node.data_type, node.source = ua.NodeId(data_type), Constant(value)
        if value.is_array:
            node.rank, node.dimensions = 1, (len(value.Value),)
        return self.add(parent, Ids.HasProperty, node, Ids.PropertyType)

    def remove(self, node: Node) -> None:
        """Remove a node with its components and properties."""
        self.nodes.pop((node.id.NamespaceIndex, node.id.Identifier), None)
        for reference_type, forward, target in list(node.references):
            if not forward:
                target.references.remove(Reference(reference_type, True, node))
            elif reference_type in (Ids.HasComponent, Ids.HasProperty):
                self.remove(target)


def child(parent: Node, node_class: Any, name: str, name_index: int, description: str = "") -> Node:
    """Make a node whose id is its parent's, a dot and its name."""
    node_id = ua.NodeId(f"{parent.id.Identifier}.{name}", parent.id.NamespaceIndex)
    return Node(node_id, node_class, ua.QualifiedName(name, name_index), description)


def link(source: Node, reference_type: int, target: Node) -> None:
    source.references.append(Reference(reference_type, True, target))
    target.references.append(Reference(reference_type, False, source))


def _ancestors(name: str) -> Iterator[str]:
    end = 0
    for _ in range(_DEEPEST):
        if (end := name.find(".", end + 1)) < 0:
            return
        yield name[:end]
