"""An object type for each kind of item, with the members that its instances have."""

from asyncua import ua

from opcua_model.names import TYPES_NAMESPACE
from opcua_model.space import ANY_RANK, AddressSpace, Ids, Node, Reference, child

KINDS = {
    "Controller": "One soft PLC, with its programs, I/O and safety functions",
    "Train": "A moving train, as its on-board controller knows it",
    "Unit": "Cars that stay together, as a part of a composition",
    "Car": "One vehicle of a composition",
    "Coupler": "One end of a unit, which is free or occupied",
    "Switch": "The changeover switch that puts a car's source on the voltage line",
    "VoltageSensor": "A car's detector on the voltage line",
    "PointMachine": "Drives, detects and locks one set of points",
    "TrackResource": "A section, set of points or crossing that trains reserve",
    "Bulletin": "One train's reservation of a track resource",
    "MovementAuthority": "How far a train may go",
    "IoGuard": "Lets one master at a time drive a unit's outputs",
    "FieldDevice": "A Modbus device that the controller polls",
}
"""These are in every server. Any other kind appears with its first item."""


class ObjectTypes:
    def __init__(self, space: AddressSpace) -> None:
        self._space = space
        self.index = space.namespace(TYPES_NAMESPACE)
        self._types: dict[str, Node] = {}
        self._instances: dict[str, list[Node]] = {}
        for kind, description in KINDS.items():
            self.of(kind, description)

    def of(self, kind: str, description: str = "") -> Node:
        if kind not in self._types:
            node = new_type(f"{kind}Type", self.index, description)
            base = self._space.standard(Ids.BaseObjectType)
            self._types[kind] = self._space.add(base, Ids.HasSubtype, node)
        return self._types[kind]

    def add_instance(self, parent: Node, reference_type: int, node: Node, kind: str) -> Node:
        definition = self.of(kind, node.description)
        node.description = node.description or definition.description
        self._instances.setdefault(kind, []).append(node)
        return self._space.add(parent, reference_type, node, definition)

    def declare_members(self) -> None:
        """Give each type its instances' members: mandatory where all have them, and otherwise optional."""
        for kind, instances in self._instances.items():
            by_name: dict[str, list[Node]] = {}
            for instance in instances:
                for member in self._members(instance):
                    by_name.setdefault(member.name.Name, []).append(member)
            for alike in by_name.values():
                declared = self.declare(self._types[kind], alike[-1], mandatory=len(alike) == len(instances))
                if any((m.data_type, m.rank) != (declared.data_type, declared.rank) for m in alike):
                    declared.data_type = ua.NodeId(Ids.BaseDataType)
                    declared.rank, declared.dimensions = ANY_RANK, ()
        self._instances.clear()

    def declare(self, parent: Node, member: Node, *, mandatory: bool = True) -> Node:
        """Copy a member of an instance to its type, with the properties that describe it."""
        node = child(
            parent, member.node_class, member.name.Name, member.name.NamespaceIndex, member.description
        )
        node.data_type, node.rank, node.dimensions = member.data_type, member.rank, member.dimensions
        is_property = member.definition is self._space.standard(Ids.PropertyType)
        node.source = member.source if is_property else None
        self._space.add(parent, Ids.HasProperty if is_property else Ids.HasComponent, node, member.definition)
        follow_rule(self._space, node, mandatory=mandatory)
        for described in member.related(Ids.HasProperty):
            self.declare(node, described)
        return node

    def _members(self, instance: Node) -> list[Node]:
        return [
            member
            for member in instance.related(Ids.HasComponent)
            if member.name.NamespaceIndex == self.index and member.node_class != ua.NodeClass.Object
        ]


def new_type(name: str, index: int, description: str) -> Node:
    node_id, browse_name = ua.NodeId(name, index), ua.QualifiedName(name, index)
    return Node(node_id, ua.NodeClass.ObjectType, browse_name, description, traits={"IsAbstract": False})


def follow_rule(space: AddressSpace, node: Node, *, mandatory: bool = True) -> None:
    rule = space.standard(Ids.ModellingRule_Mandatory if mandatory else Ids.ModellingRule_Optional)
    node.references.append(Reference(Ids.HasModellingRule, True, rule))
