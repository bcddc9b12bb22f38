"""The whole information model of one server."""

from collections.abc import Sequence

from opcua_model.archive import Archive
from opcua_model.model.controller import ControllerNodes
from opcua_model.model.data_types import DataTypes
from opcua_model.model.events import EventTypes, Notice
from opcua_model.model.feed import Feed
from opcua_model.model.object_types import ObjectTypes
from opcua_model.space import Ids
from opcua_model.standard import standard_space
from plc.scan.access import Access


class InformationModel:
    def __init__(self, application_uri: str, controllers: Sequence[tuple[Access, Archive | None]]) -> None:
        self.space = space = standard_space(application_uri)
        self.data_types, object_types = DataTypes(space), ObjectTypes(space)
        descriptions = [access.description for access, _ in controllers]
        self.data_types.reserve(tag.type for each in descriptions for tag in each.tags if tag.item)
        self.event_types = EventTypes(space)
        nodes = [ControllerNodes(space, self.data_types, object_types, *pair) for pair in controllers]
        object_types.declare_members()
        self.feeds = {controller.name: Feed(controller, self.event_types) for controller in nodes}
        self.methods = {node: method for controller in nodes for node, method in controller.methods.items()}
        self.conditions = {c.node: c for controller in nodes for c in controller.conditions.values()}
        space.standard(Ids.Server).historizing = any(controller.archive for controller in nodes)

    def news(self) -> list[Notice]:
        """Bring the model up to date, and return the events since the last time."""
        return [notice for feed in self.feeds.values() for notice in feed.news()]
