"""Alarms as conditions."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from asyncua import ua

from opcua_model.binary import encoded
from opcua_model.model.commands import scalar_argument
from opcua_model.model.events import Notice, make_notice, time_of
from opcua_model.samples import Scanned
from opcua_model.space import AddressSpace, Ids, Node, Reference, child
from opcua_model.statuses import GOOD, STATUSES
from plc.scan.access import Access
from plc.scan.description import AlarmDescription
from plc.scan.events import Event
from plc.scan.requests import Role
from plc.scan.snapshot import Snapshot

_State = Mapping[str, Any]


def _two_states(name: str, true: str, false: str, key: str) -> dict[str, tuple[int, Callable[[_State], Any]]]:
    return {
        name: (Ids.LocalizedText, lambda state: ua.LocalizedText(true if state.get(key, True) else false)),
        f"{name}/Id": (Ids.Boolean, lambda state: state.get(key, True)),
    }


_STATE_FIELDS: Mapping[str, tuple[int, Callable[[_State], Any]]] = {
    **_two_states("EnabledState", "Enabled", "Disabled", "Enabled"),
    **_two_states("ActiveState", "Active", "Inactive", "Active"),
    **_two_states("AckedState", "Acknowledged", "Unacknowledged", "Acknowledged"),
    "Retain": (Ids.Boolean, lambda state: state["Active"] or not state["Acknowledged"]),
    "Message": (Ids.LocalizedText, lambda state: ua.LocalizedText(state["Message"])),
}
"""By browse path: the data type, and how the value follows from the alarm's tag."""

_ACKNOWLEDGING = [
    scalar_argument("EventId", Ids.ByteString, "The event that was seen"),
    scalar_argument("Comment", Ids.LocalizedText, "For the audit log"),
]


class AlarmCondition:
    """The scan keeps the state, so every client and the dashboard agree, and a restart here loses nothing."""

    def __init__(
        self, space: AddressSpace, access: Access, condition: AlarmDescription, item: Node, index: int
    ) -> None:
        self._space, self._item, self._severity = space, item, condition.severity
        self.access, self.name = access, condition.name
        self._tag = access.description.tags[condition.name]
        self._short_name = condition.name.rpartition(".")[2]
        self._last: Event | None = None
        self.node = Node(
            ua.NodeId(f"{condition.name}.Condition", item.id.NamespaceIndex),
            ua.NodeClass.Object,
            ua.QualifiedName(f"{self._short_name}Condition", index),
            condition.description,
            pending=self._add_members,
        )
        space.add(item, Ids.HasComponent, self.node, Ids.AlarmConditionType)
        item.references.append(Reference(Ids.HasCondition, True, self.node))

    @property
    def acknowledged(self) -> bool:
        return bool(self.access.snapshot().value(self._tag)["Acknowledged"])

    def changed(self, event: Event) -> Notice:
        self._last = event
        return self.notice(event)

    def missed_change(self, snapshot: Snapshot) -> Notice | None:
        """Return the present state if it is not the last one told, as after lost events or a restart."""
        present = self._present(snapshot)
        is_news = present is not self._last if self._last else _retained(present)
        return self.changed(present) if is_news else None

    def retained(self) -> Notice | None:
        """Return the present state, if it is one that an operator should see."""
        present = self._present(snapshot := self.access.snapshot())
        return self.notice(present, STATUSES[snapshot.quality(self._tag)]) if _retained(present) else None

    def is_present_event(self, event_id: Any) -> bool:
        """Acknowledging an earlier alarm must not acknowledge a new one that the operator has not seen."""
        when = time_of(event_id, self.access.description.name, self.name)
        return when is not None and when >= self.access.snapshot().value(self._tag)["Since"]

    def notice(self, event: Event, quality: int = GOOD) -> Notice:
        details = event.details
        state = {
            "Active": details["active"],
            "Acknowledged": details["acknowledged"],
            "Message": event.message,
        }
        fields = {path: encoded(value(state)) for path, (_, value) in _STATE_FIELDS.items()} | {
            "": encoded(self.node.id),
            "ConditionName": encoded(self._short_name),
            "ConditionClassId": encoded(ua.NodeId(Ids.BaseConditionClassType)),
            "ConditionClassName": encoded(ua.LocalizedText("BaseConditionClassType")),
            "BranchId": encoded(ua.NodeId()),
            "InputNode": encoded(ua.NodeId(self.name, self.node.id.NamespaceIndex)),
            "Quality": encoded(ua.StatusCode(quality)),
            "SuppressedOrShelved": encoded(False),
            "LastSeverity": encoded(int(self._severity), "UInt16"),
        }
        if details["active"]:  # An alarm is no less severe for having been acknowledged.
            fields["Severity"] = fields["LastSeverity"]
        kind = self._space.standard(Ids.AlarmConditionType)
        return make_notice(kind, self.access.description.name, self._item, event, fields)

    def _present(self, snapshot: Snapshot) -> Event:
        state = snapshot.value(self._tag)
        details = {"active": state["Active"], "acknowledged": state["Acknowledged"]}
        if self._last and self._last.details == details and self._last.time >= state["Since"]:
            return self._last
        message = state["Message"] or "cleared by a restart"
        return Event(0, state["Since"] or snapshot.wall, "alarm", self.name, message, self._severity, details)

    def _add_members(self, node: Node) -> None:
        members = {"": node}
        for path, (data_type, value) in _STATE_FIELDS.items():
            above, _, name = path.rpartition("/")
            member = members[path] = child(members[above], ua.NodeClass.Variable, name, 0)
            member.data_type = ua.NodeId(data_type)
            member.source = Scanned(self.access, self._tag, partial(self._variant, value))
            if name.endswith("State"):
                self._space.add(node, Ids.HasComponent, member, Ids.TwoStateVariableType)
            else:
                self._space.add(members[above], Ids.HasProperty, member, Ids.PropertyType)
        severity = ua.Variant(int(self._severity), ua.VariantType.UInt16)
        self._space.add_property(node, "Severity", Ids.UInt16, severity)
        self._space.add_property(node, "ConditionName", Ids.String, ua.Variant(self._short_name))
        acknowledge = child(node, ua.NodeClass.Method, "Acknowledge", 0)
        acknowledge.role = Role.OPERATOR
        self._space.add(node, Ids.HasComponent, acknowledge)
        self._space.add_property(acknowledge, "InputArguments", Ids.Argument, ua.Variant(_ACKNOWLEDGING))

    def _variant(self, value: Callable[[_State], Any], memory: bytes, offset: int) -> bytes:
        return encoded(value(self._tag.type.read(memory, offset)))


def _retained(event: Event) -> bool:
    return bool(event.details["active"] or not event.details["acknowledged"])
