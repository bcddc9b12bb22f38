"""Running until SIGINT or SIGTERM."""

import asyncio
import contextlib
import signal
from collections.abc import Coroutine
from typing import Any


def until_signalled(action: Coroutine[Any, Any, None]) -> None:
    async def main() -> None:
        task = asyncio.create_task(action)
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with contextlib.suppress(asyncio.CancelledError):
            await task

    asyncio.run(main())
