"""The nodes that the standard defines, from asyncua's copy of them."""

from typing import Any

from asyncua import ua
from asyncua.server.standard_address_space.standard_address_space_services import (
    create_standard_address_space_Services,
)

from opcua_model.samples import Constant
from opcua_model.space import AddressSpace, Ids, Node, Notifier, Reference

_TRAITS = ("IsAbstract", "Symmetric", "InverseName", "DataTypeDefinition")
_ONE_WAY = (Ids.HasTypeDefinition, Ids.HasModellingRule)
_OFFERED = {
    Ids.ObjectsFolder: {"Server"},
    Ids.Server: {
        *("ServerArray", "NamespaceArray", "ServerStatus", "ServiceLevel", "Auditing", "ServerCapabilities"),
        *("ServerDiagnostics", "VendorServerInfo", "ServerRedundancy"),
    },
}
"""The standard's other children of these stand for features that this server does not have."""


def standard_space(application_uri: str) -> AddressSpace:
    space = AddressSpace(application_uri)
    loader = _Loader(space)
    create_standard_address_space_Services(loader)
    loader.link()
    for number, names in _OFFERED.items():
        node = space.standard(number)
        node.references = [
            r for r in node.references if not r.forward or r.type in _ONE_WAY or r.target.name.Name in names
        ]
    space.standard(Ids.Server).notifier = Notifier()
    return space


class _Loader:
    """Stands in for asyncua's node management service, which takes twice the time and memory."""

    def __init__(self, space: AddressSpace) -> None:
        self._space = space
        self._links: dict[tuple[int, int, int], None] = {}

    def add_nodes(self, items: list[Any]) -> None:
        for item in items:
            given, number = item.NodeAttributes, item.RequestedNewNodeId.Identifier
            node = Node(
                item.RequestedNewNodeId, item.NodeClass, item.BrowseName, given.Description.Text or ""
            )
            if item.NodeClass in (ua.NodeClass.Variable, ua.NodeClass.VariableType):
                node.data_type, node.rank = given.DataType, given.ValueRank
                node.dimensions = tuple(given.ArrayDimensions or ())
                node.source = Constant(ua.Variant(given.Value))
            node.traits = {name: getattr(given, name) for name in _TRAITS if hasattr(given, name)} or None
            self._space.nodes[0, number] = node
            self._links[item.ParentNodeId.Identifier, item.ReferenceTypeId.Identifier, number] = None
            self._links[number, Ids.HasTypeDefinition, item.TypeDefinition.Identifier] = None

    def add_references(self, items: list[Any]) -> None:
        for item in items:
            ends = item.SourceNodeId.Identifier, item.TargetNodeId.Identifier
            source, target = ends if item.IsForward else reversed(ends)
            self._links[source, item.ReferenceTypeId.Identifier, target] = None

    def link(self) -> None:
        for source_number, reference_type, target_number in self._links:
            if not (source_number and target_number):
                continue
            source, target = self._space.standard(source_number), self._space.standard(target_number)
            source.references.append(Reference(reference_type, True, target))
            if reference_type == Ids.HasTypeDefinition:
                source.definition = target
            if reference_type not in _ONE_WAY:
                target.references.append(Reference(reference_type, False, source))
