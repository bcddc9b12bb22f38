"""One controller's nodes. Each one's id is the name of its tag, item or command."""

from functools import partial

from asyncua import ua

from opcua_model import names
from opcua_model.archive import Archive
from opcua_model.model.commands import Method
from opcua_model.model.conditions import AlarmCondition
from opcua_model.model.data_types import DataTypes
from opcua_model.model.elements import Elements, lists_of_objects
from opcua_model.model.object_types import ObjectTypes
from opcua_model.model.variables import Variables, holding
from opcua_model.space import AddressSpace, Ids, Node, Notifier, link
from plc.scan.access import Access
from plc.scan.description import Command, Item
from plc.scan.tags import Tag


class ControllerNodes:
    def __init__(
        self,
        space: AddressSpace,
        data_types: DataTypes,
        object_types: ObjectTypes,
        access: Access,
        archive: Archive | None,
    ) -> None:
        self._space, self._data_types, self._object_types = space, data_types, object_types
        self.access, self.archive = access, archive
        self._description = description = access.description
        self.name = description.name
        self._index = space.namespace(names.namespace(self.name))
        self._variables = Variables(space, data_types, access)

        root = self._new("Controller", ua.NodeClass.Object, self.name)
        root.notifier, root.historizing = Notifier(self.name), archive is not None
        object_types.add_instance(space.standard(Ids.ObjectsFolder), Ids.Organizes, root, "Controller")
        link(space.standard(Ids.Server), Ids.HasNotifier, root)
        self._nodes = {"": root}
        for path in [*description.items, *(tag.name for tag in description.tags)]:
            self._node(path)

        self.methods = dict(map(self._add_method, description.commands.values()))
        self.conditions = {
            name: AlarmCondition(space, access, condition, self._node(condition.item), object_types.index)
            for name, condition in description.alarms.items()
        }
        self.elements = [
            Elements(space, data_types, object_types, self._variables, self._node(tag.item), listed)
            for tag in description.tags
            for listed in lists_of_objects(tag)
        ]

    def source_of(self, path: str) -> Node:
        """Return the object that an event with this source comes from."""
        while path not in self._nodes or self._nodes[path].node_class != ua.NodeClass.Object:
            path = path.rpartition(".")[0]
        return self._nodes[path]

    def _node(self, path: str) -> Node:
        if path not in self._nodes:
            if path in self._description.tags:
                self._nodes[path] = self._add_tag(self._description.tags[path])
            elif item := self._description.items.get(path):
                self._nodes[path] = self._add_item(item)
            else:
                above, _, name = path.rpartition(".")
                parent, folder = self._node(above), self._new(path, ua.NodeClass.Object, name)
                self._nodes[path] = self._space.add(parent, holding(parent), folder, Ids.FolderType)
        return self._nodes[path]

    def _add_item(self, item: Item) -> Node:
        # An id from a track layout may have dots of its own.
        above = item.parent or (item.path.partition(".")[0] if "." in item.path else "")
        parent = self._node(above)
        node = self._new(
            item.path, ua.NodeClass.Object, item.path.removeprefix(f"{above}."), item.description
        )
        node.notifier, node.historizing = Notifier(self.name, item.path), self.archive is not None
        return self._object_types.add_instance(parent, holding(parent), node, item.kind)

    def _add_tag(self, tag: Tag) -> Node:
        is_member = tag.name.startswith(f"{tag.item}.")
        above = tag.item if is_member else tag.name.rpartition(".")[0]
        node = self._new(tag.name, ua.NodeClass.Variable, tag.name.removeprefix(f"{above}."), typed=is_member)
        node.historizing = self.archive is not None and self.archive.keeps(tag.name)
        return self._variables.add(self._node(above), node, tag)

    def _add_method(self, command: Command) -> tuple[Node, Method]:
        codecs = tuple(self._data_types.codec(parameter.type) for parameter in command.parameters)
        method, name = Method(self.access, command, codecs), command.name.removeprefix(f"{command.item}.")
        node = self._new(command.name, ua.NodeClass.Method, name, command.description, typed=True)
        node.role, node.pending = command.role, partial(method.add_arguments, self._space)
        return self._space.add(self._node(command.item), Ids.HasComponent, node), method

    def _new(
        self, path: str, node_class: int, name: str, description: str = "", *, typed: bool = False
    ) -> Node:
        """A member that a type declares has its browse name in the types' namespace."""
        browse_name = ua.QualifiedName(name, self._object_types.index if typed else self._index)
        return Node(ua.NodeId(path, self._index), node_class, browse_name, description)
