"""Keeps each controller's events, audit log and chosen tags, whether or not any server runs."""

import asyncio
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from plc.scan.scan import SECOND
from railplc.history.recorder import Recorder
from railplc.history.writer import HistoryWriter
from railplc.project.opcua import Sections
from railplc.runtime.site import Site

_EVENT_INTERVAL = 0.1
_WRITE_INTERVAL = 0.25


async def serve(site: Site) -> None:
    recorders, gathering = [], []
    for hosted in site.controllers:
        settings = hosted.project.sections(Sections).history
        writer = HistoryWriter(hosted.state, settings.megabytes * 1_000_000)
        recorders.append(recorder := Recorder(hosted.access, writer, settings.chooser()))
        gathering.append(_repeat(recorder.gather_events, _EVENT_INTERVAL))
        gathering.append(
            _repeat(recorder.gather_values, max(settings.interval, hosted.project.period) / SECOND)
        )
    site.ready("")
    with ThreadPoolExecutor(1) as disk:
        try:
            await asyncio.gather(_keep_writing(recorders, disk), *gathering)
        finally:
            for recorder in recorders:
                recorder.gather_events()
                recorder.gather_values(ending=True)
                disk.submit(_write, [recorder])
                disk.submit(recorder.writer.close)


async def _repeat(action: Callable[[], None], interval: float) -> None:
    while True:
        action()
        await asyncio.sleep(interval)


async def _keep_writing(recorders: Sequence[Recorder], disk: ThreadPoolExecutor) -> None:
    while True:
        await asyncio.sleep(_WRITE_INTERVAL)
        if any(recorder.has_news for recorder in recorders):
            await asyncio.get_running_loop().run_in_executor(disk, _write, recorders)


def _write(recorders: Sequence[Recorder]) -> None:
    for recorder in recorders:
        if recorder.has_news:
            failure = recorder.failure
            recorder.write()
            if recorder.failure not in ("", failure):
                print(f"warning: the history is not being kept: {recorder.failure}", file=sys.stderr)
