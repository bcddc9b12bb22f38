"""Tags as variables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from asyncua import ua

from ladder.types import Array, Subrange
from opcua_model.model.codecs import Codec, NumberCodec, SequenceCodec, StructureCodec
from opcua_model.model.data_types import DataTypes
from opcua_model.model.units import engineering_units
from opcua_model.samples import Scanned
from opcua_model.space import SCALAR, AddressSpace, Ids, Node, child
from plc.scan.access import Access
from plc.scan.requests import Role
from plc.scan.tags import Tag


class Variables:
    """Adds one controller's variables."""

    def __init__(self, space: AddressSpace, types: DataTypes, access: Access) -> None:
        self._space, self._types, self.access = space, types, access

    def add(self, parent: Node, node: Node, tag: Tag) -> Node:
        """Make a node show a tag. A structure's members are variables too, for clients that cannot decode."""
        codec = self._types.codec(tag.type)
        node.description = tag.description or _declaration(tag)
        node.role = Role.OPERATOR if tag.writable else None
        self.add_derived(parent, node, tag, codec, codec.variant, tag.unit, _span(tag))
        if isinstance(codec, StructureCodec):
            node.pending = partial(self._add_members, tag, codec)
        return node

    def add_derived(
        self,
        parent: Node,
        node: Node,
        tag: Tag,
        codec: Codec,
        variant: Callable[[bytes, int], bytes | None],
        unit: str = "",
        span: tuple[float, float] | None = None,
    ) -> Node:
        """Make a node show something that is worked out from a tag's value."""
        node.data_type, node.dimensions = codec.data_type, codec.dimensions
        node.rank = len(codec.dimensions) or SCALAR
        node.source = Scanned(self.access, tag, variant)
        definition = Ids.BaseDataVariableType
        if (unit or span) and self._is_number(codec):
            definition = Ids.AnalogItemType if span else Ids.AnalogUnitType
            node.pending = partial(self._add_scale, unit, span)
        return self._space.add(parent, holding(parent), node, definition)

    def _is_number(self, codec: Codec) -> bool:
        element = codec.element if isinstance(codec, SequenceCodec) else codec
        return isinstance(element, NumberCodec) and element.data_type != ua.NodeId(Ids.Boolean)

    def _add_members(self, tag: Tag, codec: StructureCodec, parent: Node) -> None:
        for member, _ in codec.members:
            part = replace(
                tag,
                name=f"{tag.name}.{member.name}",
                type=member.type,
                offset=tag.offset + member.offset,
                description="",
                address=None,
            )
            node = child(parent, ua.NodeClass.Variable, member.name, parent.name.NamespaceIndex)
            self.add(parent, node, part)

    def _add_scale(self, unit: str, span: tuple[float, float] | None, node: Node) -> None:
        if unit:
            self._space.add_property(
                node, "EngineeringUnits", Ids.EUInformation, ua.Variant(engineering_units(unit))
            )
        if span:
            self._space.add_property(node, "EURange", Ids.Range, ua.Variant(ua.Range(*map(float, span))))


def holding(parent: Node) -> int:
    """Return the type of reference by which a node holds its children."""
    is_folder = parent.definition and parent.definition.id == ua.NodeId(Ids.FolderType)
    return int(Ids.Organizes if is_folder else Ids.HasComponent)


def _span(tag: Tag) -> tuple[float, float] | None:
    element = tag.type.element if isinstance(tag.type, Array) else tag.type
    return tag.span or (element.limits if isinstance(element, Subrange) else None)


def _declaration(tag: Tag) -> str:
    return f"{tag.type} AT {tag.address}" if tag.address else str(tag.type)
