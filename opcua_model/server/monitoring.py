"""The MonitoredItem services."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from asyncua import ua

from opcua_model.model.events import Notice
from opcua_model.model.information import InformationModel
from opcua_model.samples import Sample, data_value_encoder
from opcua_model.server.channel import Encoded
from opcua_model.server.limits import MAX_EVENT_ITEMS, MAX_MONITORED_ITEMS, operations, status_of
from opcua_model.server.monitored import DataItem, EventItem, Mode, MonitoredItem
from opcua_model.server.ranges import parse_ranges
from opcua_model.server.reading import node_named, source_of
from opcua_model.server.sampling import Samplers, revised_interval
from opcua_model.server.sessions import Session
from opcua_model.server.subscription import Subscription
from opcua_model.server.turns import answer_each
from opcua_model.statuses import Fault, Status


class Monitoring:
    def __init__(self, model: InformationModel) -> None:
        self._model = model
        self._samplers = Samplers()
        self._listeners: set[EventItem] = set()
        self._numbers = itertools.count()
        self._counts: Counter[type[MonitoredItem]] = Counter()

    @property
    def has_listeners(self) -> bool:
        return bool(self._listeners)

    def tell(self, notice: Notice) -> None:
        for item in self._listeners:
            item.offer(notice)

    async def create(self, session: Session, asked: Any) -> Encoded:
        encode = data_value_encoder(asked.TimestampsToReturn)

        def create(subscription: Subscription, wanted: Any) -> Any:
            try:
                item = self._new(subscription, wanted.ItemToMonitor)
                revised = self._configure(subscription, item, wanted.RequestedParameters, encode)
            except Fault as fault:
                return ua.MonitoredItemCreateResult(ua.StatusCode(fault.status))
            subscription.items[item.id] = item
            self._counts[type(item)] += 1
            self._set_mode(item, wanted.MonitoringMode)
            return ua.MonitoredItemCreateResult(ua.StatusCode(), item.id, *revised)

        # A client may drop a first value that comes before it has heard of the item.
        with session.subscription(asked.SubscriptionId).held():
            return await _each("CreateMonitoredItems", session, asked, asked.ItemsToCreate, create)

    async def modify(self, session: Session, asked: Any) -> Encoded:
        encode = data_value_encoder(asked.TimestampsToReturn)

        def modify(subscription: Subscription, wanted: Any) -> Any:
            try:
                item = _item(subscription, wanted.MonitoredItemId)
                revised = self._configure(subscription, item, wanted.RequestedParameters, encode)
            except Fault as fault:
                return ua.MonitoredItemModifyResult(ua.StatusCode(fault.status))
            return ua.MonitoredItemModifyResult(ua.StatusCode(), *revised)

        return await _each("ModifyMonitoredItems", session, asked, asked.ItemsToModify, modify)

    async def set_mode(self, session: Session, asked: Any) -> Encoded:
        def set_mode(subscription: Subscription, item_id: int) -> Any:
            return status_of(lambda: self._set_mode(_item(subscription, item_id), asked.MonitoringMode))

        return await _each("SetMonitoringMode", session, asked, asked.MonitoredItemIds, set_mode)

    async def delete(self, session: Session, asked: Any) -> Encoded:
        delete = partial(status_of, self.remove)
        return await _each("DeleteMonitoredItems", session, asked, asked.MonitoredItemIds, delete)

    def remove(self, subscription: Subscription, item_id: int) -> None:
        self._set_mode(_item(subscription, item_id), Mode.Disabled)
        self._counts[type(subscription.items.pop(item_id))] -= 1

    def _new(self, subscription: Subscription, wanted: Any) -> MonitoredItem:
        if self._counts.total() >= MAX_MONITORED_ITEMS:
            raise Fault(Status.BadTooManyMonitoredItems)
        node, item_id = node_named(self._model.space, wanted.NodeId), next(self._numbers) % 0xFFFF_FFFF + 1
        source = source_of(node, wanted, subscription.session.caller.role)
        if wanted.AttributeId != ua.AttributeIds.EventNotifier:
            return DataItem(item_id, subscription.due, node, source, parse_ranges(wanted.IndexRange))
        if node.notifier is None:
            raise Fault(Status.BadNotReadable)
        if self._counts[EventItem] >= MAX_EVENT_ITEMS:
            raise Fault(Status.BadTooManyMonitoredItems)
        return EventItem(item_id, subscription.due, self._model, node.notifier)

    def _configure(
        self, subscription: Subscription, item: MonitoredItem, asked: Any, encode: Callable[[Sample], bytes]
    ) -> tuple[float, int]:
        """Return the revised sampling interval, in milliseconds, and queue size."""
        if isinstance(item, EventItem):
            item.configure(asked)
            return 0.0, item.size
        assert isinstance(item, DataItem)
        seconds = subscription.interval if asked.SamplingInterval < 0 else asked.SamplingInterval / 1000
        if is_on := item.mode != Mode.Disabled:
            self._samplers.stop(item)
        try:
            item.configure(self._model.space, asked, encode)
            item.interval = revised_interval(item.source, seconds)
        finally:
            if is_on:
                self._samplers.start(item)
        return round(item.interval * 1000, 6), item.size

    def _set_mode(self, item: MonitoredItem, mode: int) -> None:
        was_on, is_on = item.mode != Mode.Disabled, mode != Mode.Disabled
        item.set_mode(mode)
        if was_on == is_on:
            return
        if isinstance(item, EventItem):
            self._listeners ^= {item}
        elif isinstance(item, DataItem):
            (self._samplers.start if is_on else self._samplers.stop)(item)


async def _each(
    service: str, session: Session, asked: Any, items: Sequence[Any], act: Callable[[Subscription, Any], Any]
) -> Encoded:
    """The subscription is looked up for each item, because it may be deleted or transferred meanwhile."""
    return await answer_each(
        service,
        session.channel,
        operations(items),
        lambda item: act(session.subscription(asked.SubscriptionId), item),
    )


def _item(subscription: Subscription, item_id: int) -> MonitoredItem:
    if not (item := subscription.items.get(item_id)):
        raise Fault(Status.BadMonitoredItemIdInvalid)
    return item
