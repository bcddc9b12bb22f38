"""IEC types as OPC UA data types, declared as they are met."""

import re
from collections.abc import Iterable
from typing import Any

from asyncua import ua

from ladder.types import Array, DataType, Elementary, Enumeration, Family, Member, String, Structure
from opcua_model.model import codecs
from opcua_model.model.codecs import Codec, SequenceCodec
from opcua_model.names import TYPES_NAMESPACE
from opcua_model.space import SCALAR, AddressSpace, Ids, Node, child
from plc.scan.lists import ListOf

_NUMBERS = {
    "?": Ids.Boolean,
    "b": Ids.SByte,
    "B": Ids.Byte,
    "h": Ids.Int16,
    "H": Ids.UInt16,
    "i": Ids.Int32,
    "I": Ids.UInt32,
    "q": Ids.Int64,
    "Q": Ids.UInt64,
    "f": Ids.Float,
    "d": Ids.Double,
}
"""By `struct` code. A built-in data type has the same number as its variant type."""
_BIT_STRINGS = {1: "BYTE", 2: "WORD", 4: "DWORD", 8: "LWORD"}


class DataTypes:
    def __init__(self, space: AddressSpace) -> None:
        self._space = space
        self._index = space.namespace(TYPES_NAMESPACE)
        self._codecs: dict[DataType, Codec] = {}
        self._subtypes: dict[str, Any] = {}
        self._names: set[str] = set()

    def reserve(self, types: Iterable[DataType]) -> None:
        """Declare these first, so that a program's type of the same name can never take one's node id."""
        for iec in types:
            self.codec(iec)

    def codec(self, iec: DataType) -> Codec:
        if iec not in self._codecs:
            self._codecs[iec] = self._make(iec)
        return self._codecs[iec]

    def _make(self, iec: DataType) -> Codec:
        match iec:
            case Elementary():
                return self._elementary(iec)
            case String():
                return codecs.TextCodec(iec)
            case Enumeration():
                return self._enumeration(iec)
            case Array() | ListOf():
                return self._sequence(iec)
            case Structure():
                return self._structure(iec)
        raise TypeError(f"{iec} has no OPC UA data type")

    def _elementary(self, iec: Elementary) -> Codec:
        number = _NUMBERS[iec.code]
        match iec.family:
            case Family.TIME:
                return codecs.MillisecondsCodec(ua.NodeId(Ids.Duration))
            case Family.TIME_OF_DAY:
                return codecs.MillisecondsCodec(
                    self._subtype("TOD", Ids.Double, "Milliseconds since midnight")
                )
            case Family.DATE:
                return codecs.DateCodec(self._subtype("DATE", Ids.DateTime, "A day, as its first instant"))
            case Family.DATE_AND_TIME:
                return codecs.DateCodec(ua.NodeId(Ids.DateTime))
            case Family.BITS:
                bits = self._subtype(_BIT_STRINGS[iec.size], number, f"A string of {8 * iec.size} bits")
                return codecs.NumberCodec(bits, number, iec)
        return codecs.NumberCodec(ua.NodeId(number), number, iec)

    def _enumeration(self, iec: Enumeration) -> Codec:
        node = self._declare(iec.name, Ids.Enumeration)
        values = sorted((codecs.as_int32(number), name) for number, name in iec.names.items())
        fields = [ua.EnumField(number, ua.LocalizedText(name), Name=name) for number, name in values]
        node.traits = {"IsAbstract": False, "DataTypeDefinition": ua.EnumDefinition(fields)}
        if [field.Value for field in fields] == list(range(len(fields))):
            names = ua.Variant([field.DisplayName for field in fields], ua.VariantType.LocalizedText)
            self._space.add_property(node, "EnumStrings", Ids.LocalizedText, names)
        else:
            pairs = [ua.EnumValueType(field.Value, field.DisplayName) for field in fields]
            self._space.add_property(node, "EnumValues", Ids.EnumValueType, ua.Variant(pairs))
        return codecs.EnumerationCodec(node.id, iec)

    def _sequence(self, iec: Array | ListOf) -> Codec:
        element: DataType = iec.element
        dimensions: tuple[int, ...] = (0,)
        if isinstance(iec, Array):
            element, dimensions = iec, ()
            while isinstance(element, Array):
                dimensions += tuple(high - low + 1 for low, high in element.bounds)
                element = element.element
        stride = element.size
        if isinstance(element, Array | ListOf):  # OPC UA has no arrays of arrays whose lengths differ.
            element = Structure(f"{iec.name}Row", (Member("Items", element, 0),))
        return SequenceCodec(iec, self.codec(element), stride, dimensions)

    def _structure(self, iec: Structure) -> Codec:
        members = [(member, self.codec(member.type)) for member in iec.members if not member.hidden]
        node = self._declare(iec.name, Ids.Structure)
        encoding = child(node, ua.NodeClass.Object, "Default Binary", 0)
        encoding.id = ua.NodeId(f"{node.id.Identifier}.Binary", self._index)
        self._space.add(node, Ids.HasEncoding, encoding, Ids.DataTypeEncodingType)
        fields = [_field(member.name, codec) for member, codec in members]
        definition = ua.StructureDefinition(encoding.id, ua.NodeId(Ids.Structure), Fields=fields)
        node.traits = {"IsAbstract": False, "DataTypeDefinition": definition}
        return codecs.StructureCodec(node.id, encoding.id, members)

    def _subtype(self, name: str, base: int, description: str) -> Any:
        if name not in self._subtypes:
            self._subtypes[name] = self._declare(name, base, description).id
        return self._subtypes[name]

    def _declare(self, name: str, base: int, description: str = "") -> Node:
        """Clients make classes of data types, so a name must be an identifier, and mean one type only."""
        stem = name = re.sub(r"\W+", "_", name).strip("_") or "Unnamed"
        number = 1
        while name in self._names:
            number += 1
            name = f"{stem}_{number}"
        self._names.add(name)
        node_id, browse_name = ua.NodeId(f"DataType.{name}", self._index), ua.QualifiedName(name, self._index)
        node = Node(node_id, ua.NodeClass.DataType, browse_name, description, traits={"IsAbstract": False})
        return self._space.add(self._space.standard(base), Ids.HasSubtype, node)


def _field(name: str, codec: Codec) -> Any:
    rank, dimensions = (1, [codec.count]) if isinstance(codec, SequenceCodec) else (SCALAR, [])
    return ua.StructureField(name, ua.LocalizedText(), codec.data_type, rank, dimensions, IsOptional=False)
