"""Sessions: who is asking, on which channel."""

from __future__ import annotations

import secrets
import time
import uuid
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from asyncua import ua

from opcua_model.server.audit import Audit
from opcua_model.server.channel import LARGEST_MESSAGE, Channel, Request
from opcua_model.server.limits import MAX_SESSIONS, within
from opcua_model.server.security import ANONYMOUS, NONCE_BYTES, Login, Security
from opcua_model.statuses import Fault, Status
from plc.scan.requests import Caller, Denial, Role

if TYPE_CHECKING:
    from opcua_model.server.subscription import Subscription, WaitingPublish

_SHORTEST_TIMEOUT, _LONGEST_TIMEOUT = 5.0, 3600.0


def _nonce() -> bytes:
    return secrets.token_bytes(NONCE_BYTES)


class Ending(NamedTuple):
    """Why a session no longer has a subscription."""

    subscription_id: int
    sequence: int
    status: int


@dataclass(eq=False)
class Session:
    channel: Channel
    timeout: float
    token: bytes = field(default_factory=_nonce)
    nonce: bytes = field(default_factory=_nonce)
    heard: float = field(default_factory=time.monotonic)
    login: Login | None = None
    subscriptions: dict[int, Subscription] = field(default_factory=dict)
    publishes: deque[WaitingPublish] = field(default_factory=deque)
    endings: deque[Ending] = field(default_factory=lambda: deque(maxlen=100))
    """Those that it has not yet been told of."""
    browses: dict[bytes, tuple[list[Any], int]] = field(default_factory=dict)
    """By continuation point: the references still to give, and how many at a time."""

    @property
    def caller(self) -> Caller:
        assert self.login, "only an active session gets to ask"
        return Caller(self.login.name, self.login.role, _origin(self.channel))

    def subscription(self, subscription_id: int) -> Subscription:
        if not (subscription := self.subscriptions.get(subscription_id)):
            raise Fault(Status.BadSubscriptionIdInvalid)
        return subscription


class Sessions:
    def __init__(self, security: Security, audit: Audit) -> None:
        self._security, self._audit = security, audit
        self._sessions: dict[bytes, Session] = {}

    def __len__(self) -> int:
        return len(self._sessions)

    def create(self, channel: Channel, asked: Any, url: str) -> Any:
        security = self._security
        with self._auditing("Connect", ANONYMOUS, channel):
            security.admit(channel.certificate, asked)
        self._make_room()
        timeout = within(asked.RequestedSessionTimeout / 1000, _SHORTEST_TIMEOUT, _LONGEST_TIMEOUT)
        session = Session(channel, timeout)
        self._sessions[session.token] = session
        if asked.MaxResponseMessageSize:
            channel.largest_response = min(channel.largest_response, asked.MaxResponseMessageSize)
        result = ua.CreateSessionResult(
            SessionId=ua.NodeId(uuid.uuid4(), 1),
            AuthenticationToken=ua.NodeId(session.token),
            RevisedSessionTimeout=timeout * 1000,
            ServerNonce=session.nonce,
            ServerCertificate=security.certificate_bytes,
            ServerEndpoints=security.endpoints(url),
            ServerSignature=channel.signature((channel.certificate or b"") + (asked.ClientNonce or b"")),
            MaxRequestMessageSize=LARGEST_MESSAGE,
        )
        return ua.CreateSessionResponse(Parameters=result)

    async def activate(self, request: Request, asked: Any) -> Any:
        """A session may move to a new channel, but only with the same certificate and the same user."""
        session, channel, security = self._named(request), request.channel, self._security
        moving = channel is not session.channel
        token = asked.UserIdentityToken
        with self._auditing("Login", security.claimed_name(token), channel):
            if moving and (session.login is None or channel.certificate != session.channel.certificate):
                raise Fault(Status.BadSecurityChecksFailed, "it is another client's session")
            channel.verify(security.certificate_bytes + session.nonce, asked.ClientSignature.Signature)
            login = await security.log_in(token, session.nonce, encrypted=channel.certificate is not None)
            if moving and session.login and session.login.name != login.name:
                raise Fault(Status.BadIdentityTokenRejected, "it is another user's session")
        if moving:
            session.publishes.clear()
        session.channel, session.login = channel, login
        session.nonce, session.heard = _nonce(), time.monotonic()
        channel.note_login()
        return ua.ActivateSessionResponse(Parameters=ua.ActivateSessionResult(ServerNonce=session.nonce))

    def of(self, request: Request, *, active: bool = True) -> Session:
        """Return the session that a request belongs to, or raise `Fault`."""
        session = self._named(request)
        if session.channel is not request.channel:
            raise Fault(Status.BadSecureChannelIdInvalid)
        if session.login and not self._security.still_holds(session.login):
            self.close(session, delete_subscriptions=True)
            raise Fault(Status.BadSessionIdInvalid)
        if active and not session.login:
            raise Fault(Status.BadSessionNotActivated)
        session.heard = time.monotonic()
        return session

    def close(self, session: Session, *, delete_subscriptions: bool) -> None:
        """Subscriptions that are left can be transferred until their lifetime ends."""
        self._sessions.pop(session.token, None)
        while session.publishes:
            session.publishes.popleft().request.refuse(Status.BadSessionClosed)
        if delete_subscriptions:
            for subscription in list(session.subscriptions.values()):
                subscription.delete()

    def sweep(self) -> set[Channel]:
        """End sessions that are silent or no longer allowed, and return the active ones' channels."""
        security, sessions = self._security, list(self._sessions.values())
        trusted = set(filter(security.still_trusts, {session.channel.certificate for session in sessions}))
        for session in sessions:
            if session.channel.certificate not in trusted or (
                session.login and not security.still_holds(session.login)
            ):
                self.close(session, delete_subscriptions=True)
            elif time.monotonic() - session.heard > session.timeout:
                self.close(session, delete_subscriptions=False)
        return {session.channel for session in self._sessions.values() if session.login}

    @contextmanager
    def _auditing(self, action: str, user: str, channel: Channel) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            self._audit.refused(Denial(action, str(fault), Caller(user, Role.VIEWER, _origin(channel))))
            raise

    def _named(self, request: Request) -> Session:
        if not (session := self._sessions.get(request.header.AuthenticationToken.Identifier)):
            raise Fault(Status.BadSessionIdInvalid)
        return session

    def _make_room(self) -> None:
        """Sessions that were abandoned, or never activated, must not keep a working client out."""
        if len(self._sessions) >= MAX_SESSIONS:
            idle = [s for s in self._sessions.values() if not s.login or s.channel.closed]
            if not idle:
                raise Fault(Status.BadTooManySessions)
            self.close(min(idle, key=lambda s: (s.login is not None, s.heard)), delete_subscriptions=True)


def _origin(channel: Channel) -> str:
    return f"opcua {channel.peer}"
