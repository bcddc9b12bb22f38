"""The View services."""

import secrets
from collections.abc import Iterator
from typing import Any

from asyncua import ua

from opcua_model.server.channel import Encoded
from opcua_model.server.limits import MAX_BROWSE_POINTS, operations
from opcua_model.server.reading import node_named
from opcua_model.server.sessions import Session
from opcua_model.server.turns import answer_each
from opcua_model.space import AddressSpace, Node, Reference
from opcua_model.statuses import Fault, Status

_PAGE = 10_000
_LONGEST_PATH = 256
_WHOLE_PATH = 0xFFFF_FFFF


async def browse(space: AddressSpace, session: Session, asked: Any) -> Encoded:
    if not asked.View.ViewId.is_null():
        raise Fault(Status.BadViewIdUnknown)
    page = min(asked.RequestedMaxReferencesPerNode or _PAGE, _PAGE)

    def browse_one(wanted: Any) -> Any:
        try:
            return _page(session, _matches(space, wanted), page)
        except Fault as fault:
            return ua.BrowseResult(ua.StatusCode(fault.status))

    return await answer_each("Browse", session.channel, operations(asked.NodesToBrowse), browse_one)


async def browse_next(session: Session, asked: Any) -> Encoded:
    def go_on(point: bytes) -> Any:
        if not (rest := session.browses.pop(point, None)):
            return ua.BrowseResult(ua.StatusCode(Status.BadContinuationPointInvalid))
        return ua.BrowseResult() if asked.ReleaseContinuationPoints else _page(session, *rest)

    return await answer_each("BrowseNext", session.channel, operations(asked.ContinuationPoints), go_on)


async def translate(space: AddressSpace, session: Session, asked: Any) -> Encoded:
    def translate_one(path: Any) -> Any:
        try:
            targets = [ua.BrowsePathTarget(node.id, _WHOLE_PATH) for node in _follow(space, path)]
        except Fault as fault:
            return ua.BrowsePathResult(ua.StatusCode(fault.status))
        return ua.BrowsePathResult(Targets=targets)

    paths = operations(asked.BrowsePaths)
    return await answer_each("TranslateBrowsePathsToNodeIds", session.channel, paths, translate_one)


def _matches(space: AddressSpace, wanted: Any) -> list[Reference]:
    if wanted.BrowseDirection > ua.BrowseDirection.Both:
        raise Fault(Status.BadBrowseDirectionInvalid)
    both = wanted.BrowseDirection == ua.BrowseDirection.Both
    forward = wanted.BrowseDirection == ua.BrowseDirection.Forward
    return [
        reference
        for reference in _references(space, node_named(space, wanted.NodeId), wanted)
        if (both or reference.forward == forward)
        and (not wanted.NodeClassMask or reference.target.node_class & wanted.NodeClassMask)
    ]


def _follow(space: AddressSpace, path: Any) -> list[Node]:
    nodes = [node_named(space, path.StartingNode)]
    for step in operations(path.RelativePath.Elements, _LONGEST_PATH):
        if not step.TargetName.Name:
            raise Fault(Status.BadBrowseNameInvalid)
        references = (reference for node in nodes for reference in _references(space, node, step))
        named = (
            r.target for r in references if r.forward != step.IsInverse and r.target.name == step.TargetName
        )
        if not (nodes := list(dict.fromkeys(named))):
            raise Fault(Status.BadNoMatch)
    return nodes


def _references(space: AddressSpace, node: Node, wanted: Any) -> Iterator[Reference]:
    if wanted.ReferenceTypeId.is_null():
        return iter(node.all_references())
    kind = space.find(wanted.ReferenceTypeId)
    if not kind or kind.node_class != ua.NodeClass.ReferenceType:
        raise Fault(Status.BadReferenceTypeIdInvalid)
    types = {kind.id.Identifier}
    if wanted.IncludeSubtypes:
        types = {used for used in {r.type for r in node.all_references()} if space.standard(used).is_a(kind)}
    return (reference for reference in node.all_references() if reference.type in types)


def _page(session: Session, references: list[Reference], size: int) -> Any:
    point = None
    if len(references) > size:
        if len(session.browses) >= MAX_BROWSE_POINTS:
            del session.browses[next(iter(session.browses))]
        point = secrets.token_bytes(16)
        session.browses[point] = references[size:], size
    return ua.BrowseResult(ContinuationPoint=point, References=list(map(_described, references[:size])))


def _described(reference: Reference) -> Any:
    target = reference.target
    return ua.ReferenceDescription(
        ua.NodeId(reference.type),
        reference.forward,
        target.id,
        target.name,
        ua.LocalizedText(target.name.Name),
        target.node_class,
        target.definition.id if target.definition else ua.NodeId(),
    )
