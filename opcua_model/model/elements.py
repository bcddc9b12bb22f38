"""Units, cars and bulletins: the elements of a list, as objects that come and go."""

from functools import partial
from typing import Any, NamedTuple

from asyncua import ua

from ladder.literals import format_value
from ladder.types import Structure
from opcua_model.model.codecs import Codec, SequenceCodec, StructureCodec
from opcua_model.model.data_types import DataTypes
from opcua_model.model.object_types import ObjectTypes
from opcua_model.model.variables import Variables
from opcua_model.samples import Computed
from opcua_model.space import AddressSpace, Ids, Node, child
from plc.scan.lists import ListOf
from plc.scan.snapshot import Snapshot
from plc.scan.tags import Tag

_KINDS = {"Units": "Unit", "Cars": "Car", "Bulletins": "Bulletin"}
"""The lists, within an item's structured value, whose elements are objects."""
_UNITS = {"Length": "m", "Mass": "t"}

_Verb = ua.ModelChangeStructureVerbMask


class ObjectList(NamedTuple):
    tag: Tag
    kind: str
    offset: int
    """Where the list lies within the tag."""
    type: ListOf


def lists_of_objects(tag: Tag) -> list[ObjectList]:
    members = tag.type.members if tag.item and isinstance(tag.type, Structure) else ()
    return [
        ObjectList(tag, _KINDS[member.name], member.offset, member.type)
        for member in members
        if member.name in _KINDS
        and isinstance(member.type, ListOf)
        and type(member.type.element) is Structure
    ]


class Elements:
    """A folder with an object for each element, named by its first member.

    A variable finds its element by that name in each scan. So its node id never depends on the order, and a
    subscription to it goes Bad when the element leaves and carries on if it returns.
    """

    def __init__(
        self,
        space: AddressSpace,
        data_types: DataTypes,
        object_types: ObjectTypes,
        variables: Variables,
        item: Node,
        listed: ObjectList,
    ) -> None:
        tag, kind, self._start, iec = listed
        sequence, element = data_types.codec(iec), data_types.codec(iec.element)
        assert isinstance(sequence, SequenceCodec) and isinstance(element, StructureCodec)
        self._space, self._variables, self.tag = space, variables, tag
        self._sequence, self._members, self._name = sequence, element.members, element.members[0][0]
        self._index, self._type = object_types.index, object_types.of(kind)
        self._present: dict[str, Node] = {}
        self._version = 0
        folder = child(item, ua.NodeClass.Object, kind, self._index, f"Each {kind.lower()} that is there now")
        self.folder = space.add(item, Ids.HasComponent, folder, Ids.FolderType)
        version = space.add_property(folder, "NodeVersion", Ids.String, ua.Variant(""))
        version.source = Computed(lambda: ua.Variant(str(self._version)))
        if not self._type.related(Ids.HasComponent):
            example = self._add("Example")  # The type takes its members from an instance.
            for member in example.related(Ids.HasComponent):
                object_types.declare(self._type, member)
            space.remove(example)

    def follow(self, snapshot: Snapshot) -> list[Any]:
        """Add and remove objects, and return the changes as a model change event lists them."""
        names = self._offsets(snapshot.memory, self.tag.offset)
        changes = []
        for name in [name for name in self._present if name not in names]:
            gone = self._present.pop(name)
            self._space.remove(gone)
            changes.append(ua.ModelChangeStructureDataType(gone.id, self._type.id, _Verb.NodeDeleted))
        for name in [name for name in names if name not in self._present]:
            new = self._present[name] = self._add(name)
            changes.append(ua.ModelChangeStructureDataType(new.id, self._type.id, _Verb.NodeAdded))
        if changes:
            self._version += 1
            added = {change.Verb == _Verb.NodeAdded for change in changes}
            verb = sum(_Verb.ReferenceAdded if adding else _Verb.ReferenceDeleted for adding in added)
            changes.append(ua.ModelChangeStructureDataType(self.folder.id, ua.NodeId(Ids.FolderType), verb))
        return changes

    def _add(self, name: str) -> Node:
        node = child(self.folder, ua.NodeClass.Object, name, self.folder.id.NamespaceIndex)
        node.description, node.pending = self._type.description, partial(self._add_members, name)
        return self._space.add(self.folder, Ids.Organizes, node, self._type)

    def _add_members(self, name: str, parent: Node) -> None:
        for member, codec in self._members:
            node = child(parent, ua.NodeClass.Variable, member.name, self._index, str(member.type))
            variant = partial(self._variant, name, member.offset, codec)
            self._variables.add_derived(parent, node, self.tag, codec, variant, _UNITS.get(member.name, ""))

    def _variant(
        self, name: str, member_offset: int, codec: Codec, memory: bytes, offset: int
    ) -> bytes | None:
        start = self._offsets(memory, offset).get(name)
        return None if start is None else codec.variant(memory, start + member_offset)

    def _offsets(self, memory: bytes, offset: int) -> dict[str, int]:
        kind, starts = self._name.type, self._sequence.offsets(memory, offset + self._start)
        return {format_value(kind, kind.read(memory, start + self._name.offset)): start for start in starts}
