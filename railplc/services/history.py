"""Keeps each controller's events, audit log and chosen tags, whether or not any server runs."""

import asyncio
import itertools
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from plc.scan.scan import SECOND
from railplc.history.historian import Historian
from railplc.history.writer import HistoryWriter
from railplc.project.history import Sections
from railplc.runtime.site import Hosted, Site

_EVENT_INTERVAL = 0.1
_WRITE_INTERVAL = 0.25
_ROUNDS_PER_SIGN_OF_LIFE = 20
_LONGEST_WRITE = 30.0
_NOT_KEPT = "the history is not being kept"


async def serve(site: Site) -> None:
    historians, gathering = [], []
    for hosted in site.controllers:
        settings = hosted.project.sections(Sections).history
        writer = HistoryWriter(hosted.state, settings.megabytes * 1_000_000)
        historians.append(historian := Historian(hosted.access, writer, settings.chooser()))
        gathering.append(_repeat(historian.gather_events, _EVENT_INTERVAL))
        gathering.append(
            _repeat(historian.gather_values, max(settings.interval, hosted.project.period) / SECOND)
        )
    site.ready("")
    with ThreadPoolExecutor(1) as disk:
        try:
            await asyncio.gather(_keep_writing(historians, site.controllers, disk), *gathering)
        finally:
            for historian in historians:
                historian.gather_events()
                historian.gather_values(ending=True)
                disk.submit(_write_last, historian)


async def _repeat(action: Callable[[], None], interval: float) -> None:
    while True:
        action()
        await asyncio.sleep(interval)


async def _keep_writing(
    historians: Sequence[Historian], controllers: Sequence[Hosted], disk: ThreadPoolExecutor
) -> None:
    for round_number in itertools.count():
        await asyncio.sleep(_WRITE_INTERVAL)
        # Saying it again now and then also clears an alarm that a process before this one has left.
        is_routine = round_number % _ROUNDS_PER_SIGN_OF_LIFE == 0
        for historian, hosted in zip(historians, controllers, strict=True):
            failure = historian.failure
            if historian.has_news:
                await _on_disk(disk, historian.write, hosted)
            if is_routine and not historian.failure:
                await _on_disk(disk, historian.writer.note_life, hosted)
            if is_routine or historian.failure != failure:
                hosted.access.report_history(historian.failure and f"{_NOT_KEPT}: {historian.failure}")


async def _on_disk(disk: ThreadPoolExecutor, work: Callable[[], None], hosted: Hosted) -> None:
    working = asyncio.get_running_loop().run_in_executor(disk, work)
    if not (await asyncio.wait([working], timeout=_LONGEST_WRITE))[0]:
        hosted.access.report_history(f"{_NOT_KEPT}: the disk does not answer")
    await working


def _write_last(historian: Historian) -> None:
    """The scan has stopped, so it can raise no alarm."""
    if historian.has_news:
        historian.write()
    if historian.failure:
        print(f"warning: {_NOT_KEPT}: {historian.failure}", file=sys.stderr)
    historian.writer.close()
