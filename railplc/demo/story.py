"""The story, step by step. A step acts as an operator or the plant would, and waits for the real outcome."""

from collections.abc import Callable
from typing import NamedTuple

from railplc.demo.dispatcher import UNITS, Dispatcher, Waiting
from railplc.simulator.scenario import Event

OURS, AHEAD, ONCOMING = "22567", "22565", "31402"
MASTER, STANDBY = (f"{unit}.computer" for unit in UNITS)

_TIME_TO_READ = 3
"""Seconds for which a caption stays at least."""


class Step(NamedTuple):
    title: str
    view: str
    caption: str
    act: Callable[[Dispatcher], Waiting]


def _stand_apart(do: Dispatcher) -> Waiting:
    yield from do.rest(_TIME_TO_READ)
    yield from do.until("each unit to know itself", lambda: do.coupled or _are_complete(do, 1))
    yield from do.until(
        "the trains to be placed", lambda: all(do.read(n, "Train.Located") for n in do.trains)
    )
    yield from do.send(ONCOMING, "loop", 18)


def _couple(do: Dispatcher) -> Waiting:
    if not do.coupled:
        do.world.apply(Event(couple=("X.rear", "Y.rear")))
    yield from do.rest(_TIME_TO_READ)
    yield from do.until("the composition", lambda: _are_complete(do, 2))


def _confirm(do: Dispatcher) -> Waiting:
    yield from do.rest(_TIME_TO_READ)
    yield from do.until("a master", lambda: _drives(do, MASTER) or _drives(do, STANDBY))


def _take_the_io(do: Dispatcher) -> Waiting:
    yield from do.rest(_TIME_TO_READ + 1)


def _register(do: Dispatcher) -> Waiting:
    yield from do.order(OURS, "Registration.EnterNumber", number=OURS)
    yield from do.until("the registration", lambda: do.read(OURS, "Registration.State") == "registered")
    yield from do.rest(_TIME_TO_READ)


def _reserve(do: Dispatcher) -> Waiting:
    yield from do.send(AHEAD, "east", 225)
    yield from do.send(OURS, "east", 130)
    yield from do.send(ONCOMING, "west", 60)
    yield from do.until(f"{OURS} to pass P1", lambda: _track_of(do, OURS) != "west")


def _cross(do: Dispatcher) -> Waiting:
    yield from do.until(f"{OURS} to pass P2", lambda: _track_of(do, OURS) == "east")


def _follow(do: Dispatcher) -> Waiting:
    yield from do.rest(_TIME_TO_READ + 2)


def _fail_over(do: Dispatcher) -> Waiting:
    yield from do.until("a master with a standby in step", lambda: _pair(do))
    master, standby = _pair(do) or (MASTER, STANDBY)
    do.crash(master)
    yield from do.until("the standby to take over", lambda: _drives(do, standby))
    yield from do.until(f"{OURS} to arrive", lambda: do.read(OURS, "Train.State") == "arrived")


def _split(do: Dispatcher) -> Waiting:
    yield from do.split()
    do.restore()
    yield from do.until("each unit to know itself", lambda: _are_complete(do, 1))
    yield from do.until("a master in each unit", lambda: _drives(do, MASTER) and _drives(do, STANDBY))
    yield from do.rest(_TIME_TO_READ)


def _start_over(do: Dispatcher) -> Waiting:
    yield from do.repair_everything()
    yield from do.undo_commands()
    yield from do.order(OURS, "Registration.EndJourney")
    for number in (AHEAD, ONCOMING):
        yield from do.order(number, "Registration.EnterNumber", number=number)
    yield from do.put_trains_back()
    yield from do.rest(_TIME_TO_READ)


STEPS = (
    Step(
        "Two units",
        "train",
        "Units X and Y stand uncoupled. Each controller knows only its own cars and wiring.",
        _stand_apart,
    ),
    Step(
        "They couple",
        "train",
        "The couplers close, with Y facing backwards. The brakes hold until the new train is known.",
        _couple,
    ),
    Step(
        "The composition is confirmed",
        "train",
        "The handshake, the chain and the voltage line each find the order and facing, and must agree.",
        _confirm,
    ),
    Step(
        "A master takes the I/O",
        "train",
        "One computer holds the guards of both units. The other runs the same program in step, as standby.",
        _take_the_io,
    ),
    Step(
        "The train registers its number",
        "train",
        f"The driver enters {OURS}, and the wayside puts trn{OURS}.ty02.etcs in the DNS.",
        _register,
    ),
    Step(
        "It reserves track",
        "track",
        f"{OURS} writes its bulletin in each table ahead, and computes its own movement authority.",
        _reserve,
    ),
    Step(
        "It crosses another train",
        "track",
        f"{ONCOMING} waits in the loop until {OURS} has released P1, and then has the points thrown.",
        _cross,
    ),
    Step(
        "It follows a third",
        "track",
        f"{OURS} shares the east track with the slower {AHEAD}. Its authority ends behind that one's tail.",
        _follow,
    ),
    Step(
        "The master dies",
        "train",
        "Its power fails at speed. The standby takes over with the program's state, and the train runs on.",
        _fail_over,
    ),
    Step(
        "The train splits",
        "train",
        "The split is announced, so it is no emergency. Each unit confirms itself, and gets its own master.",
        _split,
    ),
)
START_OVER = Step(
    "Starting over",
    "track",
    "The simulator puts the trains back, and an operator places them at the wayside again.",
    _start_over,
)


def _are_complete(do: Dispatcher, units: int) -> bool:
    return all(
        do.read(u, "Composition.Complete") and do.read(u, "Composition.UnitCount") == units for u in UNITS
    )


def _drives(do: Dispatcher, computer: str) -> bool:
    units = len(UNITS) if do.coupled else 1
    return bool(do.read(computer, "Association.Driving")) and do.read(computer, "Units.Count") == units


def _pair(do: Dispatcher) -> tuple[str, str] | None:
    pairs = (MASTER, STANDBY), (STANDBY, MASTER)
    return next((p for p in pairs if _drives(do, p[0]) and do.read(p[1], "Association.InStep")), None)


def _track_of(do: Dispatcher, number: str) -> str:
    return do.trains[number].location.track
