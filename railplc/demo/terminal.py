"""The demo as the command runs it: on the real clock, with its addresses and captions in the terminal."""

import asyncio
import itertools
import random
from collections.abc import Callable, Mapping
from contextlib import ExitStack

from rich.console import Console
from rich.live import Live

from plc.scan.requests import Call, Caller, Role
from railplc.demo import controls, railway
from railplc.demo.keyboard import keyboard
from railplc.demo.view import FAULT_KEYS, REPAIR_KEY, View
from railplc.runtime.supervisor import Runtime
from railplc.simulator.journal import Breach, Journal
from railplc.simulator.live import console
from railplc.simulator.live.run import login_lines, run_live
from railplc.simulator.scenario import Cause
from railplc.simulator.world import World

_SERVERS = {"web": "Dashboard", "opcua": "OPC UA", "modbus": "Modbus TCP"}
_TICKS_PER_PICTURE = 3
_AT_THE_KEYBOARD = Caller("demo", Role.OPERATOR, "terminal")


def run(seconds: float, servers: Mapping[str, str | None]) -> list[Breach]:
    """Return the safety rules that were broken. Raises Failure."""
    with ExitStack() as stack:
        terminal = _Terminal(stack)
        return run_live(
            railway.script(),
            random.randrange(1_000_000),
            Journal(),
            servers,
            prepare=terminal.prepare,
            ready=terminal.open,
            tick=terminal.tick,
            seconds=seconds,
        )


class _Terminal:
    def __init__(self, stack: ExitStack) -> None:
        self._show: Callable[[], None] = lambda: None
        self._stack = stack
        self._dns = ""

    def prepare(self, world: World) -> None:
        self._dns = railway.prepare(world).naming.dns

    def tick(self) -> None:
        self._show()

    def open(self, runtime: Runtime) -> None:
        addresses = {
            label: runtime.addresses[name] for name, label in _SERVERS.items() if name in runtime.addresses
        }
        addresses |= {"DNS": self._dns, **login_lines(runtime)}
        print(f"{runtime.ready_line} dns={self._dns}", flush=True)
        view = View(runtime.controllers, addresses)
        screen = Console(highlight=False)
        if screen.is_interactive:
            self._show = self._pictures(runtime, view, screen)
        else:
            print(*(f"{label}: {address}" for label, address in addresses.items()), sep="\n", flush=True)
            self._show = _changes(view)

    def _pictures(self, runtime: Runtime, view: View, screen: Console) -> Callable[[], None]:
        pressed, ticks = self._stack.enter_context(keyboard()), itertools.count()
        # Without a thread of its own, because the supervisor may fork again.
        live = self._stack.enter_context(Live(console=screen, auto_refresh=False, redirect_stderr=False))

        def tick() -> None:
            for key in pressed() if pressed else "":
                if key in FAULT_KEYS:
                    _set_fault(runtime, FAULT_KEYS[key], True)
                for cause in view.injected if key == REPAIR_KEY else ():
                    _set_fault(runtime, cause, False)
            if next(ticks) % _TICKS_PER_PICTURE == 0:
                live.update(view.picture(screen.height, bool(pressed)), refresh=True)

        return tick


def _changes(view: View) -> Callable[[], None]:
    shown: tuple[str, ...] = ()

    def tick() -> None:
        nonlocal shown
        before, shown = shown, view.lines()
        for line in shown:
            if line and line not in before:
                print(line, flush=True)

    return tick


def _set_fault(runtime: Runtime, cause: Cause, on: bool) -> None:
    plant = next(hosted for hosted in runtime.controllers if hosted.project.name == console.NAME)
    call = Call(controls.SET_FAULT, {"cause": cause.name.lower(), "on": on}, _AT_THE_KEYBOARD)
    asyncio.run(plant.access.request(call))
