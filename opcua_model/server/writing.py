"""The Write service. A write is a request to the scan, which judges it as it does any other."""

from typing import Any

from asyncua import ua

from ladder.types import Array, DataType
from opcua_model.model.codecs import SequenceCodec
from opcua_model.model.information import InformationModel
from opcua_model.samples import Scanned
from opcua_model.server.audit import Audit, name_of
from opcua_model.server.limits import MAX_WRITES, operations
from opcua_model.server.ranges import parse_ranges
from opcua_model.server.reading import node_named
from opcua_model.server.sessions import Session
from opcua_model.server.turns import in_turns
from opcua_model.statuses import GOOD, Fault, Status
from plc.scan.access import Access
from plc.scan.requests import NOT_RUNNING, Denial, Patch, Role, Write
from plc.scan.tags import Tag


async def write(model: InformationModel, audit: Audit, session: Session, asked: Any) -> Any:
    """What one request writes to a controller is applied in one scan, all of it or none."""
    caller, wanted = session.caller, operations(asked.NodesToWrite, MAX_WRITES)
    statuses = [GOOD] * len(wanted)
    batches: dict[Access, dict[int, Patch]] = {}

    def refuse(position: int, fault: Fault) -> None:
        statuses[position], node_id = fault.status, wanted[position].NodeId
        audit.refused(Denial(f"Write({name_of(node_id)})", str(fault), caller), node_id)

    async for position, value in in_turns(enumerate(wanted)):
        try:
            source = _target(model, value)
            batches.setdefault(source.access, {})[position] = _patch_for(model, source.tag, value)
        except Fault as fault:
            refuse(position, fault)
    for access, batch in batches.items():
        patches = tuple(batch.values())
        if not access.snapshot().alive:
            for position in batch:
                refuse(position, Fault(Status.BadOutOfService, NOT_RUNNING))
        elif not (await access.request(Write(patches, caller, audited=True))).accepted:
            for position in batch:
                statuses[position] = Status.BadRequestNotAllowed
    if caller.role < Role.OPERATOR:  # Each has been refused, by the scan or before it.
        statuses = [s if s == Status.BadNodeIdUnknown else Status.BadUserAccessDenied for s in statuses]
    return ua.WriteResponse(Results=list(map(ua.StatusCode, statuses)))


def _target(model: InformationModel, value: Any) -> Scanned:
    node = node_named(model.space, value.NodeId)
    if value.AttributeId != ua.AttributeIds.Value or not node.role or not isinstance(node.source, Scanned):
        raise Fault(Status.BadNotWritable)
    # Timestamps are let through and ignored, because common clients send one unasked.
    if value.Value.StatusCode and value.Value.StatusCode.value != GOOD:
        raise Fault(Status.BadWriteNotSupported)
    return node.source


def _patch_for(model: InformationModel, tag: Tag, value: Any) -> Patch:
    codec, variant = model.data_types.codec(tag.type), value.Value.Value or ua.Variant()
    if not (ranges := parse_ranges(value.IndexRange)):
        return _patch(tag.name, tag.type, codec.parse(variant))
    if not isinstance(tag.type, Array) or not isinstance(codec, SequenceCodec) or len(codec.dimensions) > 1:
        raise Fault(Status.BadWriteNotSupported)
    if len(ranges) > 1 or ranges[0].stop > tag.type.count:
        raise Fault(Status.BadIndexRangeNoData)
    if not variant.is_array or variant.VariantType != codec.element.marker[0]:
        raise Fault(Status.BadTypeMismatch)
    if len(variant.Value or ()) != ranges[0].stop - ranges[0].start:
        raise Fault(Status.BadIndexRangeInvalid)
    elements = [codec.element.parse(ua.Variant(element, variant.VariantType)) for element in variant.Value]
    first = tag.type.bounds[0][0] + ranges[0].start
    last = first + len(elements) - 1
    if first == last:
        return _patch(f"{tag.name}[{first}]", tag.type.element, elements[0])
    return _patch(f"{tag.name}[{first}..{last}]", Array.of(tag.type.element, (first, last)), elements)


def _patch(name: str, data_type: DataType, value: Any) -> Patch:
    try:
        return Patch(name, data_type.encode(value))
    except ValueError:
        raise Fault(Status.BadOutOfRange) from None
