"""A real controller behind the `Access` that servers use, in the test's own process."""

import time
from collections import deque
from dataclasses import replace

from railplc.runtime.audit import AuditQueue
from railplc.runtime.exchange import SCANS_KEPT


class LocalAccess:
    """Scans only when told to, and once for each request."""

    def __init__(self, controller):
        self.controller = controller
        self.description = controller.description
        self._events = []
        self._kept = deque(maxlen=SCANS_KEPT)
        self.audit = AuditQueue(self).add
        self.scan()

    def scan(self, *requests):
        controller = self.controller
        effects = controller.step(
            controller.scans * controller.scan.period, time.time_ns(), requests=requests
        )
        controller.scan.records.confirm(controller.scan.records.ticket)
        self._events += effects.events
        self._snapshot = controller.snapshot()
        self._kept.append(self._snapshot)
        return effects

    def die(self):
        self._snapshot = replace(self._snapshot, alive=False)

    def snapshot(self):
        return self._snapshot

    def snapshots(self, after):
        return [*(kept for kept in self._kept if after < kept.scan < self._snapshot.scan), self._snapshot]

    def events(self, after):
        return self._events[after:]

    async def request(self, request):
        return (self.scan((0, request)).answers or self.scan().answers)[0][1]
