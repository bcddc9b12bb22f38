"""Carrying out clients' requests: roles, arguments, the audit trail, and answers that wait for storage."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any, NamedTuple

from ladder.diagnostics import did_you_mean
from ladder.literals import format_value, parse_value
from ladder.types import STRING, TIME, Array, DataType, Elementary, Family, String, Subrange
from plc.scan.description import Command, Parameter
from plc.scan.events import Severity, printable
from plc.scan.forcing import Forces
from plc.scan.function import explain
from plc.scan.requests import Call, Caller, Denial, Grant, Outcome, Patch, Refused, Request, Role, Write
from plc.scan.scope import Scope
from plc.scan.tags import PROGRAM, Tag, TagTable, UnknownTag
from plc.scan.wiring import Wiring

Answer = tuple[Hashable, Outcome]

_MOST_NAMES_SEARCHED = 50
_ZERO_OR_ONE = b"\0" + b"\1" * 255


class _Held(NamedTuple):
    """An answer that goes out once the record with this ticket is stored. With 0, it waits for nothing."""

    ticket: int
    key: Hashable
    request: Request
    outcome: Outcome


class Desk:
    def __init__(self, wiring: Wiring, tags: TagTable, forces: Forces) -> None:
        self._wiring, self._tags, self._forces = wiring, tags, forces
        self._scan = wiring.scan
        self.waiting: list[_Held] = []
        wiring.status.scope.command(
            "Acknowledge",
            self._acknowledge,
            "Acknowledge an alarm",
            Parameter("alarm", STRING, "The name of the alarm's tag"),
            Parameter("comment", STRING, "For the audit log", ""),
        )

    def take(self, key: Hashable, request: Request) -> None:
        """Carry out a request. Its outcome comes out of `answers` under the same key."""
        ticket = 0
        try:
            if isinstance(request, Denial):
                raise Refused(request.reason)
            if isinstance(request, Write):
                self._write(request)
            elif isinstance(request, Call):
                ticket = self._call(request)
            outcome = Outcome(True)
        except Refused as refusal:
            outcome = Outcome(False, str(refusal))
        self._audit(request, outcome)
        self.waiting.append(_Held(ticket, key, request, outcome))

    def answers(self) -> list[Answer]:
        records, answers, waiting = self._scan.records, [], []
        for held in self.waiting:
            if records.is_stored(held.ticket):
                answers.append((held.key, held.outcome))
            elif records.failure:
                doubt = "it is not stored. Check whether it has taken effect; it may not outlast a restart"
                outcome = Outcome(False, f"{doubt}: {records.failure}")
                self._audit(held.request, outcome)  # So far the log says only that it was done.
                answers.append((held.key, outcome))
            else:
                waiting.append(held)
        self.waiting = waiting
        return answers

    def _call(self, call: Call) -> int:
        commands, records = self._wiring.commands, self._scan.records
        if call.command not in commands:
            raise _unknown("command", call.command, commands)
        command, handler, scope = commands[call.command]
        _require(call.caller, command.role)
        _require_working(scope)
        if command.durable and records.failure:
            raise Refused(f"it cannot be stored: {records.failure}")
        arguments = _checked(command, call.arguments)
        try:
            handler(call.caller, **arguments)
        except Refused:
            raise
        except Exception as error:
            if scope.function:
                scope.function.trip(explain(error))
            raise Refused(f"it failed: {explain(error)}") from error
        return records.ticket if command.durable else 0

    def _write(self, write: Write) -> None:
        _require(write.caller, Role.OPERATOR)
        memory = self._wiring.memory
        changes: dict[tuple[int, int], bytes] = {}
        for patch in write.patches:
            tag = self._writable(patch.tag, write.caller)
            before = changes.get((tag.offset, tag.end)) or bytes(memory[tag.offset : tag.end])
            changes[tag.offset, tag.end] = _patched(tag, before, patch)
        for (start, end), data in changes.items():
            memory[start:end] = data

    def _writable(self, name: str, caller: Caller) -> Tag:
        try:
            tag = self._tags.find(name, suggest=False)
        except UnknownTag as error:
            raise Refused(str(error)) from None
        if not tag.writable:
            why = "is a constant" if tag.owner == PROGRAM else f"belongs to {tag.owner}"
            raise Refused(f"{tag.name} {why}")
        if self._forces.active and self._forces.covers(tag):
            raise Refused(f"{tag.name} is forced")
        if gate := self._wiring.gates.get(tag.offset):
            _require_working(gate.scope)
            gate.check(caller)
        elif tag.output and self._wiring.programs.fault:
            raise Refused("the outputs are held safe after a program fault")
        return tag

    def _acknowledge(self, caller: Caller, alarm: str, comment: str) -> None:
        if alarm not in self._wiring.alarms:
            raise _unknown("alarm", alarm, self._wiring.alarms)
        self._wiring.alarms[alarm].alarm.acknowledge(caller)

    def _audit(self, request: Request, outcome: Outcome) -> None:
        if isinstance(request, Denial | Grant):
            action = request.action
        elif isinstance(request, Write):
            if not request.audited:
                return
            action = f"Write({', '.join(self._shown(patch) for patch in request.patches)})"
        else:
            known = self._wiring.commands.get(request.command)
            if known and not known.command.audited:
                return
            parameters = {p.name: p for p in known.command.parameters} if known else {}
            given = (
                f"{key}={_logged(parameters.get(key), value)}" for key, value in request.arguments.items()
            )
            action = f"{request.command}({', '.join(given)})"
        caller, result = request.caller, "done" if outcome.accepted else f"refused: {outcome.reason}"
        self._scan.log(
            "command",
            _one_line(action.partition("(")[0]),
            f"{_one_line(caller.user)}: {_one_line(action)} {_one_line(result)}",
            Severity.INFO if outcome.accepted else Severity.WARNING,
            user=caller.user,
            origin=caller.origin,
            accepted=outcome.accepted,
        )

    def _shown(self, patch: Patch) -> str:
        """A value too long for the log would take the scan many periods to spell out."""
        if patch.tag not in self._tags or len(patch.data) > STRING.size:
            return patch.tag
        if len(patch.data) != (data_type := self._tags[patch.tag].type).size:
            return patch.tag
        return f"{patch.tag}={format_value(data_type, data_type.read(patch.data, 0))}"


def _unknown(what: str, name: str, known: Collection[str]) -> Refused:
    """To search many names for one to suggest would make the scan overrun."""
    name = name[:100]
    hint = did_you_mean(name, known) if len(known) <= _MOST_NAMES_SEARCHED else ""
    return Refused(f"there is no {what} {name}. {hint}".strip())


def _one_line(text: str) -> str:
    return printable(STRING.clip(text))


def _logged(parameter: Parameter | None, value: Any) -> str:
    if parameter and parameter.secret:
        return "..."
    if parameter and parameter.type == TIME and isinstance(value, int):
        return f"{format_value(TIME, value)}ms"
    return str(value)


def _require(caller: Caller, role: Role) -> None:
    if caller.role < role:
        raise Refused(f"it needs the {role.name.lower()} role, and {caller.user} does not have it")


def _require_working(scope: Scope) -> None:
    if scope.function and scope.function.tripped:
        raise Refused(f"{scope.path} has tripped")


def _checked(command: Command, given: Mapping[str, Any]) -> dict[str, Any]:
    names = [parameter.name for parameter in command.parameters]
    if strangers := sorted(given.keys() - set(names)):
        raise Refused(f"{command.name} takes {', '.join(names) or 'no arguments'}, not {strangers[0]}")
    arguments = {}
    for parameter in command.parameters:
        value = given.get(parameter.name, parameter.default)
        if value is None:
            raise Refused(f"{command.name} needs {parameter.name}")
        try:
            arguments[parameter.name] = _as(parameter.type, value)
        except ValueError as error:
            raise Refused(f"{parameter.name}: {error}") from None
    return arguments


def _as(data_type: DataType, value: Any) -> Any:
    if isinstance(value, str) and not isinstance(data_type, String):
        value = parse_value(data_type, value)
    return data_type.read(data_type.encode(value), 0)


def _patched(tag: Tag, before: bytes, patch: Patch) -> bytes:
    after, mask = patch.data, patch.mask
    if len(after) != len(before) or (mask and len(mask) != len(before)):
        raise Refused(f"{tag.name} takes {len(before)} bytes")
    if mask:
        bits = int.from_bytes(mask)
        after = (int.from_bytes(before) & ~bits | int.from_bytes(after) & bits).to_bytes(len(before))
    element = tag.type
    while isinstance(element, Array):
        element = element.element
    if isinstance(element, Elementary) and not isinstance(element, Subrange):
        return after.translate(_ZERO_OR_ONE) if element.family is Family.BOOL else after
    try:
        # Going through the type keeps out what generated code must never meet, such as too long a string.
        checked = bytearray(before)
        tag.type.write(checked, 0, tag.type.read(after, 0))
    except ValueError as error:
        raise Refused(f"{tag.name}: {error}") from None
    return bytes(checked)
