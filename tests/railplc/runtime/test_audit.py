import asyncio

import pytest

from plc.scan.requests import Denial, Grant, Outcome
from tests.rigs.lamp import MAINTAINER, Rig
from tests.rigs.local import LocalAccess

ENTRIES = [Grant("Login", MAINTAINER), Denial("Login", "the password is wrong", MAINTAINER)]


class BusyAccess(LocalAccess):
    """So many requests never reach the scan."""

    def __init__(self, lost):
        super().__init__(Rig().controller)
        self._lost = lost

    async def request(self, request):
        self._lost -= 1
        if self._lost >= 0:
            return Outcome(False, "the scan did not come to it in time")
        return await super().request(request)


def audited(access, *entries):
    async def deliver():
        for entry in entries:
            access.audit(entry)
        await asyncio.gather(*asyncio.all_tasks() - {asyncio.current_task()})

    asyncio.run(deliver())
    return [event.message for event in access.events(0)]


@pytest.mark.parametrize("entry", ENTRIES)
def test_an_entry_that_the_scan_did_not_come_to_is_sent_again(entry):
    (message,) = audited(BusyAccess(lost=1), entry)
    assert message.startswith("mia: Login ")


def test_one_that_never_gets_through_goes_to_the_log_and_holds_up_no_other(caplog):
    assert audited(BusyAccess(lost=3), *ENTRIES) == ["mia: Login refused: the password is wrong"]
    assert "'Login' done" in caplog.text
