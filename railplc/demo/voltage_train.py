"""One controller, configured only by its example project, finds the order of 14 cars over Modbus."""

import asyncio
import shutil
import sys
import tempfile
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path

from rich.console import Console
from rich.live import Live

from railplc.bundled import EXAMPLES
from railplc.demo.keyboard import keyboard
from railplc.demo.train import FAULTS, REPAIR, DemoTrain
from railplc.demo.view import View
from railplc.failure import Failure
from railplc.project.loading import load
from railplc.runtime.servers import choose_endpoints
from railplc.runtime.supervisor import Runtime
from railplc.simulator.live.device import HOST

EXAMPLE = EXAMPLES / "voltage_train"
PORT = 5502
"""Where the example expects its train."""


def run(seconds: float, servers: Mapping[str, str | None]) -> None:
    """Raises Failure."""
    with closing(_train()) as train, tempfile.TemporaryDirectory(prefix="railplc-demo-") as temporary:
        # A copy, so that the installation may be read-only, and the train may have another port.
        folder = Path(
            shutil.copytree(EXAMPLE, Path(temporary, EXAMPLE.name), ignore=shutil.ignore_patterns(".*"))
        )
        file, address = folder / "railplc.toml", f"{HOST}:{train.device.port}"
        file.chmod(0o600)
        file.write_text(file.read_text().replace(f"{HOST}:{PORT}", address))
        project = load([folder])
        hosted = [(project, Path(temporary, "state"))]
        with Runtime(hosted, choose_endpoints(project, servers), {"train": train.serve}, _report) as runtime:
            if not runtime.stopping:
                print(f"{runtime.ready_line} train={address}", flush=True)
                view = View(
                    runtime.controllers[0].access, {**runtime.addresses, "train": f"Modbus TCP {address}"}
                )
                if sys.stdout.isatty():
                    _show_picture(runtime, seconds, view, train)
                else:
                    _show_changes(runtime, seconds, view)
    if runtime.scan_failure:
        raise Failure(runtime.scan_failure)


def serve_train(seconds: float) -> None:
    """Serve the train alone, for a controller that the user runs."""

    async def serve() -> None:
        serving = asyncio.create_task(train.serve())
        await asyncio.wait([serving], timeout=0.1)
        print(f"ready train={HOST}:{PORT}", flush=True)
        await asyncio.wait_for(serving, seconds)

    try:
        train = DemoTrain(PORT)
    except OSError as error:
        raise Failure(f"the train cannot listen on {HOST}:{PORT}: {error.strerror}") from None
    with closing(train), suppress(KeyboardInterrupt, TimeoutError):
        asyncio.run(serve())


def _train() -> DemoTrain:
    try:
        return DemoTrain(PORT)
    except OSError:
        return DemoTrain(0)


def _show_picture(runtime: Runtime, seconds: float, view: View, train: DemoTrain) -> None:
    injected: set[str] = set()

    def tick() -> None:
        for key in pressed() if pressed else "":
            if key in FAULTS:
                injected.add(key)
                train.press(key)
            elif key == REPAIR:
                injected.clear()
                train.press(key)
        live.update(view.picture(injected if pressed else None), refresh=True)

    # Without a thread of its own, because the supervisor may fork again.
    with keyboard() as pressed, Live(console=Console(highlight=False), auto_refresh=False) as live:
        runtime.run(seconds, tick)


def _show_changes(runtime: Runtime, seconds: float, view: View) -> None:
    shown = ""

    def tick() -> None:
        nonlocal shown
        if (summary := view.summary()) != shown:
            print(shown := summary, flush=True)

    runtime.run(seconds, tick)


def _report(message: str) -> None:
    """The view shows the controller's alarms."""
    if message.startswith("error"):
        print(message, file=sys.stderr, flush=True)
