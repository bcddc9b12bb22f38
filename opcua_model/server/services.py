"""Which service answers which request. Whatever is not listed here is refused."""

import asyncio
import inspect
import logging
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from asyncua import ua
from asyncua.ua.ua_binary import Primitives

from opcua_model.model.information import InformationModel
from opcua_model.server import browsing, history, reading, writing
from opcua_model.server.audit import Audit
from opcua_model.server.calling import Calls
from opcua_model.server.channel import Request
from opcua_model.server.decoding import decode
from opcua_model.server.limits import operations
from opcua_model.server.monitoring import Monitoring
from opcua_model.server.security import Security
from opcua_model.server.sessions import Session, Sessions
from opcua_model.server.status import show_status
from opcua_model.server.subscribing import Subscriptions
from opcua_model.statuses import Fault, Status

_QUICKLY_DECODED = 30_000
"""Bytes. A larger request is decoded in a thread, so that the others are served meanwhile."""

_log = logging.getLogger(__name__)
_decoding = ThreadPoolExecutor(1)


class Services:
    def __init__(
        self, model: InformationModel, security: Security, url_for: Callable[[Request, Any], str]
    ) -> None:
        self._model, self._security = model, security
        audit = Audit(model)
        self.sessions = sessions = Sessions(security, audit)
        self.monitoring = monitoring = Monitoring(model)
        self.subscriptions = subscriptions = Subscriptions(monitoring, audit)
        show_status(model, sessions, subscriptions.all)
        space = model.space
        self._by_request: dict[str, Callable[[Request, Any], Any]] = {
            "FindServers": lambda request, asked: self._find_servers(asked, url_for(request, asked)),
            "GetEndpoints": lambda request, asked: self._get_endpoints(url_for(request, asked)),
            "CreateSession": lambda request, asked: sessions.create(
                request.channel, asked, url_for(request, asked)
            ),
            "ActivateSession": sessions.activate,
            "CloseSession": self._close_session,
            "Publish": lambda request, asked: subscriptions.publish(sessions.of(request), asked, request),
        }
        self._by_session: dict[str, Callable[[Session, Any], Any]] = {
            "Read": lambda session, asked: reading.read(space, session, asked),
            "Write": lambda session, asked: writing.write(model, audit, session, asked),
            "HistoryRead": lambda session, asked: history.history_read(model, session, asked),
            "Call": Calls(model, audit).call,
            "Browse": lambda session, asked: browsing.browse(space, session, asked),
            "BrowseNext": browsing.browse_next,
            "TranslateBrowsePathsToNodeIds": lambda session, asked: browsing.translate(space, session, asked),
            "RegisterNodes": lambda _, asked: ua.RegisterNodesResponse(
                Parameters=ua.RegisterNodesResult(operations(asked.NodesToRegister))
            ),
            "UnregisterNodes": lambda *_: ua.UnregisterNodesResponse(),
            "CreateSubscription": subscriptions.create,
            "ModifySubscription": subscriptions.modify,
            "SetPublishingMode": subscriptions.set_publishing_mode,
            "DeleteSubscriptions": subscriptions.delete,
            "TransferSubscriptions": subscriptions.transfer,
            "Republish": subscriptions.republish,
            "CreateMonitoredItems": monitoring.create,
            "ModifyMonitoredItems": monitoring.modify,
            "SetMonitoringMode": monitoring.set_mode,
            "DeleteMonitoredItems": monitoring.delete,
        }
        self._names = {
            getattr(ua.ObjectIds, f"{name}Request_Encoding_DefaultBinary"): name
            for name in self._by_request | self._by_session
        }

    def catch_up(self) -> None:
        for notice in self._model.news():
            self.monitoring.tell(notice)

    def serve(self, request: Request) -> Awaitable[None] | None:
        """Answer a request, or return what will. A slow one must not hold up the client's others."""
        try:
            if not (name := self._names.get(request.type)):
                raise Fault(Status.BadServiceUnsupported)
            if len(request.body) > _QUICKLY_DECODED:
                return _answer_later(request, self._serve_large(name, request))
            response = self._respond(name, request, _parameters(name, request))
            if inspect.isawaitable(response):
                return _answer_later(request, response)
            if response is not None:
                request.answer(response)
        except Exception as error:
            _refuse(request, error)
        return None

    async def _serve_large(self, name: str, request: Request) -> Any:
        asked = await asyncio.get_running_loop().run_in_executor(_decoding, _parameters, name, request)
        response = self._respond(name, request, asked)
        return await response if inspect.isawaitable(response) else response

    def _respond(self, name: str, request: Request, asked: Any) -> Any:
        if name in self._by_request:
            return self._by_request[name](request, asked)
        session = self.sessions.of(request)
        self.catch_up()  # So that a client which has seen a new unit's name can find its object.
        return self._by_session[name](session, asked)

    def _find_servers(self, asked: Any, url: str) -> Any:
        is_wanted = not asked.ServerUris or self._security.application_uri in asked.ServerUris
        return ua.FindServersResponse(Servers=[self._security.application(url)] if is_wanted else [])

    def _get_endpoints(self, url: str) -> Any:
        return ua.GetEndpointsResponse(Endpoints=self._security.endpoints(url))

    def _close_session(self, request: Request, delete_subscriptions: bool) -> Any:
        self.sessions.close(
            self.sessions.of(request, active=False), delete_subscriptions=delete_subscriptions
        )
        return ua.CloseSessionResponse()


def _parameters(name: str, request: Request) -> Any:
    try:
        if name == "CloseSession":
            return Primitives.Boolean.unpack(request.body)
        return decode(getattr(ua, f"{name}Parameters"), request.body)
    except Fault:
        raise
    except Exception:
        raise Fault(Status.BadDecodingError) from None


async def _answer_later(request: Request, response: Awaitable[Any]) -> None:
    try:
        if (answer := await response) is not None:
            request.answer(answer)
    except Exception as error:
        _refuse(request, error)


def _refuse(request: Request, error: Exception) -> None:
    if not isinstance(error, Fault):
        _log.error("a request from %s failed", request.channel.peer, exc_info=error)
    request.refuse(error.status if isinstance(error, Fault) else Status.BadInternalError)
