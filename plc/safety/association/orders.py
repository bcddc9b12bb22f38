"""Passing an operator's command from one unit to the whole train."""

from collections import deque
from collections.abc import Iterator

from ladder.types import STRING
from plc.safety.association.exchange import Exchange
from plc.safety.association.messages import Action, Order
from plc.scan.scan import Scan

_MOST_REPEATED = 8
_REMEMBERED = 1024


class Orders:
    def __init__(self, scan: Scan, exchange: Exchange, repeat_for: int) -> None:
        self._scan, self._exchange, self._repeat_for = scan, exchange, repeat_for
        self._inbox = exchange.subscribe(Order)
        self._repeating: deque[tuple[int, Order]] = deque(maxlen=_MOST_REPEATED)
        self._done: deque[int] = deque(maxlen=_REMEMBERED)

    def give(self, user: str, action: Action, units: tuple[str, ...] = ()) -> Order:
        """Start telling the others, and return the order for this unit to carry out."""
        order = Order(self._scan.random.getrandbits(64), action, STRING.clip(user), units)
        self._done.append(order.number)
        self._repeating.append((self._scan.now + self._repeat_for, order))
        return order

    def step(self) -> Iterator[Order]:
        """Yield each order from another unit once."""
        while self._repeating and self._repeating[0][0] <= self._scan.now:
            self._repeating.popleft()
        for _, order in self._repeating:
            self._exchange.broadcast(order)
        for _, order in self._inbox.take():
            if order.number not in self._done:
                self._done.append(order.number)
                yield order
