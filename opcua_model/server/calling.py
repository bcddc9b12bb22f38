"""The Call service: the controllers' commands, and the standard's methods for alarms."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from asyncua import ua

from ladder.types import STRING
from opcua_model.model.commands import Method
from opcua_model.model.information import InformationModel
from opcua_model.server.audit import Audit, name_of
from opcua_model.server.limits import MAX_CALLS, operations
from opcua_model.server.monitored import EventItem
from opcua_model.server.reading import node_named
from opcua_model.server.sessions import Session
from opcua_model.server.turns import in_turns
from opcua_model.space import Ids, Node
from opcua_model.statuses import GOOD, Fault, Status
from plc.scan.requests import NOT_RUNNING, Call, Denial, Role

_Type = ua.VariantType


class Calls:
    def __init__(self, model: InformationModel, audit: Audit) -> None:
        self._model, self._audit = model, audit
        standard = model.space.standard
        self._acknowledge_method = standard(Ids.AcknowledgeableConditionType_Acknowledge)
        self._acknowledge_method.role = Role.OPERATOR
        self._refresh_methods = {
            standard(Ids.ConditionType_ConditionRefresh): [_Type.UInt32],
            standard(Ids.ConditionType_ConditionRefresh2): [_Type.UInt32, _Type.UInt32],
        }
        for method in self._refresh_methods:
            method.role = Role.VIEWER

    async def call(self, session: Session, asked: Any) -> Any:
        results = []
        async for wanted in in_turns(operations(asked.MethodsToCall, MAX_CALLS)):
            try:
                results.append(await self._call(session, wanted))
            except Fault as fault:
                self._refused(session, wanted, str(fault))
                results.append(ua.CallMethodResult(ua.StatusCode(fault.status)))
        return ua.CallResponse(Results=results)

    def _refused(self, session: Session, wanted: Any, reason: str) -> None:
        """The arguments are left out, because one may be a key."""
        method = self._model.space.find(wanted.MethodId)
        name = f"{name_of(wanted.ObjectId)}.{method.name.Name}" if method else name_of(wanted.MethodId)
        self._audit.refused(Denial(f"{name}(...)", reason, session.caller), wanted.ObjectId)

    async def _call(self, session: Session, wanted: Any) -> Any:
        """Raises `Fault` for what the scan never sees. It logs its own refusals."""
        owner, arguments = node_named(self._model.space, wanted.ObjectId), wanted.InputArguments or []
        if not (method := self._model.space.find(wanted.MethodId)):
            raise Fault(Status.BadMethodInvalid)
        if method.name == self._acknowledge_method.name and (
            method is self._acknowledge_method or method in owner.related(Ids.HasComponent)
        ):
            values = _values(arguments, [_Type.ByteString, _Type.LocalizedText])
            return ua.CallMethodResult(ua.StatusCode(await self._acknowledge(session, owner, *values)))
        if method in self._refresh_methods:
            self._refresh(session, *_values(arguments, self._refresh_methods[method]))
            return ua.CallMethodResult()
        return await _command(
            session, self._command_of(owner, method), arguments, partial(self._refused, session, wanted)
        )

    def _command_of(self, owner: Node, method: Node) -> Method:
        """A client may name the object's own method, or its type's."""
        own = {member.name.Name: member for member in owner.related(Ids.HasComponent)}.get(method.name.Name)
        of_type = owner.definition and method in owner.definition.related(Ids.HasComponent)
        if own not in self._model.methods or not (own is method or of_type):
            raise Fault(Status.BadMethodInvalid)
        return self._model.methods[own]

    async def _acknowledge(self, session: Session, owner: Node, event_id: bytes, comment: Any) -> int:
        if not (condition := self._model.conditions.get(owner)):
            raise Fault(Status.BadNodeIdInvalid)
        if not condition.is_present_event(event_id):
            raise Fault(Status.BadEventIdUnknown)
        if not condition.access.snapshot().alive:
            raise Fault(Status.BadOutOfService, NOT_RUNNING)
        arguments = {"alarm": condition.name, "comment": STRING.clip(comment.Text or "")}
        if (await condition.access.request(Call("Scan.Acknowledge", arguments, session.caller))).accepted:
            return GOOD
        if session.caller.role < Role.OPERATOR:
            return int(Status.BadUserAccessDenied)
        return int(
            Status.BadConditionBranchAlreadyAcked if condition.acknowledged else Status.BadOutOfService
        )

    def _refresh(self, session: Session, subscription_id: int, item_id: int | None = None) -> None:
        subscription = session.subscription(subscription_id)
        items = [
            i for i in subscription.items.values() if isinstance(i, EventItem) and item_id in (None, i.id)
        ]
        if item_id is not None and not items:
            raise Fault(Status.BadMonitoredItemIdInvalid)
        types = self._model.event_types
        start = types.standard_notice(Ids.RefreshStartEventType, "the present alarms follow")
        retained = [
            notice for condition in self._model.conditions.values() if (notice := condition.retained())
        ]
        end = types.standard_notice(Ids.RefreshEndEventType, "those were the present alarms")
        for item in items:
            item.refresh(start, retained, end)


async def _command(
    session: Session, method: Method, given: Sequence[Any], refused: Callable[[str], None]
) -> Any:
    """A refusal is Uncertain, as the standard's modelling guide asks: a Bad call can give no reason."""
    parameters, caller = method.command.parameters, session.caller
    allowed = caller.role >= method.command.role
    arguments, statuses = {}, []
    for parameter, codec, variant in zip(parameters, method.codecs, given, strict=False):
        try:
            arguments[parameter.name] = codec.parse(variant)
            statuses.append(ua.StatusCode())
        except Fault as fault:
            statuses.append(ua.StatusCode(fault.status))
    if allowed and len(given) > len(parameters):
        raise Fault(Status.BadTooManyArguments)
    if allowed and any(parameter.default is None for parameter in parameters[len(given) :]):
        raise Fault(Status.BadArgumentsMissing)
    if allowed and len(arguments) < len(given):
        wrong = (f"{p.name}: {s.name}" for p, s in zip(parameters, statuses, strict=False) if s.is_bad())
        refused(", ".join(wrong))
        return ua.CallMethodResult(ua.StatusCode(Status.BadInvalidArgument), statuses)
    if not method.access.snapshot().alive:
        refused(NOT_RUNNING)
    # Even a caller without the role goes to the scan, whose refusal is what the audit log keeps.
    outcome = await method.access.request(Call(method.command.name, arguments, caller))
    if not allowed:
        return ua.CallMethodResult(ua.StatusCode(Status.BadUserAccessDenied))
    return ua.CallMethodResult(
        ua.StatusCode(GOOD if outcome.accepted else Status.Uncertain),
        OutputArguments=[ua.Variant(outcome.accepted), ua.Variant(outcome.reason)],
    )


def _values(arguments: Sequence[Any], types: Sequence[int]) -> list[Any]:
    if len(arguments) != len(types):
        raise Fault(Status.BadArgumentsMissing if len(arguments) < len(types) else Status.BadTooManyArguments)
    if any(a.VariantType != kind or a.is_array for a, kind in zip(arguments, types, strict=True)):
        raise Fault(Status.BadInvalidArgument)
    return [argument.Value for argument in arguments]
