"""The Subscription services. A session can reach only its own subscriptions."""

import itertools
import math
import secrets
import time
from typing import Any

from asyncua import ua

from opcua_model.server.audit import Audit
from opcua_model.server.channel import Encoded, Request
from opcua_model.server.limits import (
    MAX_BACKLOG,
    MAX_OPERATIONS,
    MAX_SUBSCRIPTIONS,
    MAX_SUBSCRIPTIONS_OF_SESSION,
    operations,
    status_of,
)
from opcua_model.server.monitored import DataItem, Mode
from opcua_model.server.monitoring import Monitoring
from opcua_model.server.security import ANONYMOUS
from opcua_model.server.sessions import Session
from opcua_model.server.subscription import Subscription, WaitingPublish, answer_publishes
from opcua_model.server.turns import answer_each
from opcua_model.space import Ids
from opcua_model.statuses import GOOD, Fault, Status
from plc.scan.requests import Denial

_SPARE_PUBLISHES = 20


class Subscriptions:
    def __init__(self, monitoring: Monitoring, audit: Audit) -> None:
        self._monitoring, self._audit = monitoring, audit
        self.all: dict[int, Subscription] = {}
        # A client that outlives the server must not find someone else's subscription under its old id.
        self._ids = itertools.count(1 + secrets.randbelow(2**30))

    def create(self, session: Session, asked: Any) -> Any:
        if len(session.subscriptions) >= MAX_SUBSCRIPTIONS_OF_SESSION:
            raise Fault(Status.BadTooManySubscriptions)
        if len(self.all) >= MAX_SUBSCRIPTIONS:
            if not (orphan := next((s for s in self.all.values() if s.session.channel.closed), None)):
                raise Fault(Status.BadTooManySubscriptions)
            orphan.leave(Status.BadTimeout)
            orphan.delete()
        subscription = Subscription(next(self._ids), session, self._release)
        subscription.enabled = asked.PublishingEnabled
        self.all[subscription.id] = session.subscriptions[subscription.id] = subscription
        result = ua.CreateSubscriptionResult(subscription.id, *subscription.configure(asked))
        return ua.CreateSubscriptionResponse(Parameters=result)

    def modify(self, session: Session, asked: Any) -> Any:
        revised = session.subscription(asked.SubscriptionId).configure(asked)
        return ua.ModifySubscriptionResponse(Parameters=ua.ModifySubscriptionResult(*revised))

    def set_publishing_mode(self, session: Session, asked: Any) -> Any:
        def set_mode(subscription_id: int) -> None:
            session.subscription(subscription_id).enabled = asked.PublishingEnabled

        results = [status_of(set_mode, each) for each in operations(asked.SubscriptionIds, MAX_SUBSCRIPTIONS)]
        return ua.SetPublishingModeResponse(Parameters=ua.SetPublishingModeResult(results))

    def delete(self, session: Session, asked: Any) -> Any:
        def delete(subscription_id: int) -> None:
            session.subscription(subscription_id).delete()

        results = [status_of(delete, each) for each in operations(asked.SubscriptionIds, MAX_SUBSCRIPTIONS)]
        answer_publishes(session)
        return ua.DeleteSubscriptionsResponse(Results=results)

    async def transfer(self, session: Session, asked: Any) -> Encoded:
        def transfer(subscription_id: int) -> Any:
            status = status_of(self._transfer, session, subscription_id, asked.SendInitialValues)
            available = list(self.all[subscription_id].unacknowledged) if status.is_good() else []
            return ua.TransferResult(status, available)

        wanted = operations(asked.SubscriptionIds, MAX_SUBSCRIPTIONS)
        return await answer_each("TransferSubscriptions", session.channel, wanted, transfer)

    def bound_backlog(self) -> None:
        """Clients that have hung must not take all the memory. Whoever has the most waiting loses it."""
        backlogs = {subscription: subscription.backlog for subscription in self.all.values()}
        excess = sum(backlogs.values()) - MAX_BACKLOG
        for subscription in sorted(backlogs, key=backlogs.__getitem__, reverse=True):
            if excess > 0:
                subscription.shed_backlog()
                excess -= backlogs[subscription]

    def publish(self, session: Session, asked: Any, request: Request) -> None:
        """The answer is sent when there is something to say."""
        if len(asked.SubscriptionAcknowledgements) > MAX_OPERATIONS:
            raise Fault(Status.BadTooManyOperations)
        results = [_acknowledge(session, each) for each in asked.SubscriptionAcknowledgements]
        for subscription in session.subscriptions.values():
            subscription.unasked = 0
        deadline = time.monotonic() + (request.header.TimeoutHint / 1000 or math.inf)
        session.publishes.append(WaitingPublish(request, results, deadline))
        answer_publishes(session)
        if len(session.publishes) > len(session.subscriptions) + _SPARE_PUBLISHES:
            session.publishes.popleft().request.refuse(Status.BadTooManyPublishRequests)

    def republish(self, session: Session, asked: Any) -> Encoded:
        message = session.subscription(asked.SubscriptionId).unacknowledged.get(
            asked.RetransmitSequenceNumber
        )
        if not message:
            raise Fault(Status.BadMessageNotAvailable)
        return Encoded(Ids.RepublishResponse_Encoding_DefaultBinary, message)

    def _transfer(self, session: Session, subscription_id: int, send_initial_values: bool) -> None:
        if not (subscription := self.all.get(subscription_id)):
            raise Fault(Status.BadSubscriptionIdInvalid)
        if (owner := subscription.session) is not session:
            if not _same_user(owner, session):
                self._audit.refused(Denial("TransferSubscription", "it is another user's", session.caller))
                raise Fault(Status.BadUserAccessDenied)
            subscription.leave(Status.GoodSubscriptionTransferred)
            session.subscriptions[subscription_id] = owner.subscriptions.pop(subscription_id)
            subscription.session, subscription.unasked = session, 0
            answer_publishes(owner)
        for item in subscription.items.values():
            if send_initial_values and isinstance(item, DataItem) and item.mode == Mode.Reporting:
                item.repeat()

    def _release(self, subscription: Subscription) -> None:
        del self.all[subscription.id]
        for item_id in list(subscription.items):
            self._monitoring.remove(subscription, item_id)


def _same_user(one: Session, other: Session) -> bool:
    """Anonymous clients are the same only if they have proved the same certificate."""
    certificate = one.channel.certificate
    return one.caller.user == other.caller.user and (
        one.caller.user != ANONYMOUS or (certificate is not None and certificate == other.channel.certificate)
    )


def _acknowledge(session: Session, acknowledgement: Any) -> int:
    status: int = Status.BadSubscriptionIdInvalid
    if subscription := session.subscriptions.get(acknowledgement.SubscriptionId):
        known = subscription.unacknowledged.pop(acknowledgement.SequenceNumber, None)
        status = GOOD if known else Status.BadSequenceNumberUnknown
    return status
