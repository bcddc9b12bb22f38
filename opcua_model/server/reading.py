"""The Read service, and the attributes of each class of node."""

from collections.abc import Callable, Mapping
from typing import Any

from asyncua import ua

from opcua_model import binary, samples
from opcua_model.samples import Constant, Scanned, Source
from opcua_model.server.channel import Encoded
from opcua_model.server.limits import operations
from opcua_model.server.ranges import cut, parse_ranges
from opcua_model.server.sessions import Session
from opcua_model.server.turns import answer_each
from opcua_model.space import AddressSpace, Node
from opcua_model.statuses import Fault, Status
from plc.scan.access import Access
from plc.scan.requests import Role
from plc.scan.scan import MILLISECOND
from plc.scan.snapshot import Snapshot

_Class, _Type, _Attribute = ua.NodeClass, ua.VariantType, ua.AttributeIds

_ANY = 0xFF
_VALUED = _Class.Variable | _Class.VariableType


def _fastest(node: Node, role: Role) -> float:
    return node.source.access.description.period / MILLISECOND if isinstance(node.source, Scanned) else 0.0


def _trait(name: str) -> Callable[[Node, Role], Any]:
    def trait(node: Node, role: Role) -> Any:
        value = (node.traits or {}).get(name)
        if value is None or isinstance(value, ua.ExtensionObject):
            raise Fault(Status.BadAttributeIdInvalid)
        return value

    return trait


_ATTRIBUTES: Mapping[int, tuple[int, int, Callable[[Node, Role], Any]]] = {
    _Attribute.NodeId: (_ANY, _Type.NodeId, lambda node, _: node.id),
    _Attribute.NodeClass: (_ANY, _Type.Int32, lambda node, _: node.node_class),
    _Attribute.BrowseName: (_ANY, _Type.QualifiedName, lambda node, _: node.name),
    _Attribute.DisplayName: (_ANY, _Type.LocalizedText, lambda node, _: ua.LocalizedText(node.name.Name)),
    _Attribute.Description: (_ANY, _Type.LocalizedText, lambda node, _: ua.LocalizedText(node.description)),
    _Attribute.WriteMask: (_ANY, _Type.UInt32, lambda *_: 0),
    _Attribute.UserWriteMask: (_ANY, _Type.UInt32, lambda *_: 0),
    _Attribute.IsAbstract: (_ANY, _Type.Boolean, _trait("IsAbstract")),
    _Attribute.Symmetric: (_Class.ReferenceType, _Type.Boolean, _trait("Symmetric")),
    _Attribute.InverseName: (_Class.ReferenceType, _Type.LocalizedText, _trait("InverseName")),
    _Attribute.DataTypeDefinition: (_Class.DataType, _Type.ExtensionObject, _trait("DataTypeDefinition")),
    _Attribute.EventNotifier: (_Class.Object, _Type.Byte, lambda node, _: node.event_notifier),
    _Attribute.DataType: (_VALUED, _Type.NodeId, lambda node, _: node.data_type),
    _Attribute.ValueRank: (_VALUED, _Type.Int32, lambda node, _: node.rank),
    _Attribute.ArrayDimensions: (_VALUED, _Type.UInt32, lambda node, _: list(node.dimensions)),
    _Attribute.AccessLevel: (_Class.Variable, _Type.Byte, lambda node, _: node.access_level(max(Role))),
    _Attribute.UserAccessLevel: (_Class.Variable, _Type.Byte, Node.access_level),
    _Attribute.MinimumSamplingInterval: (_Class.Variable, _Type.Double, _fastest),
    _Attribute.Historizing: (_Class.Variable, _Type.Boolean, lambda node, _: node.historizing),
    _Attribute.Executable: (_Class.Method, _Type.Boolean, lambda node, _: node.role is not None),
    _Attribute.UserExecutable: (_Class.Method, _Type.Boolean, Node.allows),
}
"""The classes of node that have it, its type, and its value for a user."""


def node_named(space: AddressSpace, node_id: Any) -> Node:
    if not (node := space.find(node_id)):
        raise Fault(Status.BadNodeIdUnknown)
    return node


def source_of(node: Node, wanted: Any, role: Role) -> Source:
    """Return where the attribute that a ReadValueId names comes from."""
    if wanted.DataEncoding.Name not in (None, "", "Default Binary"):
        raise Fault(Status.BadDataEncodingUnsupported)
    if wanted.AttributeId == _Attribute.Value and node.node_class & _VALUED:
        return node.source or Constant(ua.Variant())
    if wanted.AttributeId not in _ATTRIBUTES:
        raise Fault(Status.BadAttributeIdInvalid)
    classes, variant_type, value = _ATTRIBUTES[wanted.AttributeId]
    if not node.node_class & classes:
        raise Fault(Status.BadAttributeIdInvalid)
    return Constant(ua.Variant(value(node, role), variant_type))


async def read(space: AddressSpace, session: Session, asked: Any) -> Encoded:
    """All that one request reads of a controller comes from one scan."""
    if not asked.MaxAge >= 0:
        raise Fault(Status.BadMaxAgeInvalid)
    data_value = samples.data_value_encoder(asked.TimestampsToReturn)
    role, seen = session.caller.role, binary.now()
    snapshots: dict[Access, Snapshot] = {}

    def read_one(wanted: Any) -> bytes:
        try:
            source = source_of(node_named(space, wanted.NodeId), wanted, role)
            if isinstance(source, Scanned):
                if source.access not in snapshots:
                    snapshots[source.access] = source.access.snapshot()
                sample = source.at(snapshots[source.access], seen)
            else:
                sample = source.sample()
            sample = cut(sample, parse_ranges(wanted.IndexRange))
        except Fault as fault:
            return samples.without_time(samples.failed(fault.status))
        return data_value(sample) if wanted.AttributeId == _Attribute.Value else samples.without_time(sample)

    return await answer_each("Read", session.channel, operations(asked.NodesToRead), read_one)
