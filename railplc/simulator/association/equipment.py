"""What a simulated unit's guard and computer are wired to, and their settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from importlib import resources
from typing import Any

from ladder import types
from plc.messages.layer import GENERAL
from plc.scan.scan import SECOND
from railplc.simulator.blueprint import duration
from railplc.simulator.links import attach
from railplc.simulator.node import Node
from railplc.simulator.wires import Wire
from railplc.simulator.world import World

_INPUTS = {"DoorsClosedLeft": "BOOL", "DoorsClosedRight": "BOOL"}
_OUTPUTS = {"Count": "UDINT", "Place": "INT", "LampLeft": "BOOL", "LampRight": "BOOL", "Traction": "BOOL"}
_LIVE_LEASE = SECOND
"""A busy host that runs every controller and the plant can stall any of them for most of this."""


@dataclass(frozen=True)
class Timing:
    """The starting values scaled by the period, as an integrator would set them for this network."""

    tick: int
    lease: int
    hold: int
    delay: int
    notice: int
    """The longest that a guard may take to notice that a neighbour is lost."""

    @classmethod
    def of(cls, world: World) -> "Timing":
        tick = world.period * world.slack
        delay = max(-(-world.scenario.network.delay[1] // tick), 1) * tick
        extra = max(2 * delay - 4 * tick, 0)
        least = _LIVE_LEASE if world.live else 0
        lease, hold = max(10 * tick + extra, least), max(30 * tick + 5 * extra, 3 * least)
        silence = 3 * lease // 2
        return cls(tick, lease, hold, delay, hold if world.live else silence + delay + 2 * tick)


@dataclass(frozen=True)
class UnitWires:
    standstill: Wire
    emergency_loop: Wire
    brake_release: Wire
    signals: Mapping[str, Wire]


def computer_of(unit: str) -> str:
    return f"{unit}.computer"


def reported_units(node: Node) -> tuple[str, ...]:
    """Return the ids in the composition that a unit's controller reports now, if it is complete."""
    return _ids(node.read("Composition.Units"))


@lru_cache(maxsize=64)
def _ids(listing: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(entry.removeprefix("~") for entry in listing)


def fit_guard(world: World, unit: str, timing: Timing) -> UnitWires:
    blueprint = world.blueprint(unit)
    signals = {
        name: blueprint.input(f"signal_{name}", getattr(types, kind)) for name, kind in _INPUTS.items()
    }
    for door in signals.values():
        door.value = True
    signals |= {
        name: blueprint.output(f"signal_{name}", getattr(types, kind)) for name, kind in _OUTPUTS.items()
    }
    standstill = blueprint.input("standstill", types.BOOL)
    loop, release = (blueprint.output(name, types.BOOL) for name in ("emergency_loop", "brake_release"))
    guard = {wire.name: wire.name for wire in (standstill, loop, release)}
    points = {name: wire.name for name, wire in signals.items()}
    blueprint.add({"association": {**_terms(timing), "guard": {**guard, "points": points}}})
    return UnitWires(standstill, loop, release, signals)


def fit_computer(world: World, unit: str, timing: Timing) -> None:
    blueprint = world.blueprint(computer_of(unit))
    attach(world, blueprint.name, GENERAL, unit)
    blueprint.files["train.st"] = (resources.files(__package__) / "train.st").read_text(encoding="utf-8")
    blueprint.add({"programs": ["train.st"], "association": {**_terms(timing), "computer": {"unit": unit}}})


def _terms(timing: Timing) -> dict[str, Any]:
    return {
        "heartbeat": duration(2 * timing.tick),
        "lease": duration(timing.lease),
        "hold": duration(timing.hold),
        "delay": duration(timing.delay),
        # A slow period must not make an announcement lapse before the couplers part.
        "announcement": duration(max(600 * timing.lease, 60 * SECOND)),
        "inputs": _INPUTS,
        "outputs": _OUTPUTS,
        "traction": ["Traction"],
    }
