"""The inputs and outputs that every unit of a fleet offers to the train's program."""

import re
import struct
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

from pydantic import Field

from ladder import types
from ladder.diagnostics import did_you_mean
from ladder.types import BOOL, Elementary, Structure
from plc.scan.scope import WiringError
from plc.settings import Settings

MAX_BYTES = 64
"""Of one unit's inputs, and of its outputs. The longest train's must fit in one message with the state."""

STATUS = ("Valid", "Reversed", "Standstill", "Emergency")
"""The inputs that the guard itself gives, before the fleet's own."""

_OPPOSITES = {"left": "right", "front": "rear", "forward": "backward"}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()}
_SYNONYMS = {"reverse": "backward"}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+")

SignalName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=62)]
SignalType = Literal[
    "BOOL", "SINT", "INT", "DINT", "USINT", "UINT", "UDINT", "BYTE", "WORD", "DWORD", "REAL", "LREAL"
]


class SignalSettings(Settings):
    inputs: dict[SignalName, SignalType] = Field(default_factory=dict)
    """What the program reads from each unit, with the types. The same in the whole fleet."""
    outputs: Annotated[dict[SignalName, SignalType], Field(min_length=1)]
    """What it writes to each unit."""
    traction: tuple[SignalName, ...] = ()
    """The outputs that can move the train. They stay safe unless traction is permitted."""
    mirrored: tuple[tuple[SignalName, SignalName], ...] = ()
    """Pairs that change places in a reversed unit, besides Left/Right, Front/Rear and Forward/Backward."""


class SignalSet:
    """One unit's inputs or outputs, as the program's structure and as bytes in a message."""

    def __init__(
        self,
        name: str,
        declared: Mapping[str, str],
        pairs: Sequence[tuple[str, str]],
        status: Sequence[str] = (),
    ) -> None:
        # Sorted, so that two controllers agree however their files are ordered.
        self.types: dict[str, Elementary] = {n: getattr(types, declared[n]) for n in sorted(declared)}
        _check_distinct([*status, *declared])
        self.mirror = _mirrors(self.types, pairs)
        self.structure = Structure.of(name, **dict.fromkeys(status, BOOL), **self.types)
        self.size = self.structure.size
        if self.size > MAX_BYTES:
            message = f"{name} takes {self.size} bytes, and the limit is {MAX_BYTES}"
            raise WiringError(message, "pack bits into a WORD")
        codes, end = "<", 0
        for member in self.structure.members:
            codes += f"{member.offset - end}x{self.types.get(member.name, BOOL).code}"
            end = member.offset + member.type.size
        self.layout = struct.Struct(f"{codes}{self.size - end}x")

    def own_names(self, reversed: bool) -> list[str]:
        """Return, for each of the fleet's signals in order, what the unit itself calls it."""
        return [self.mirror[name] if reversed else name for name in self.types]


class Signals:
    def __init__(self, settings: SignalSettings) -> None:
        if both := settings.inputs.keys() & settings.outputs.keys():
            raise WiringError(f"{min(both)} is both an input and an output", "rename one")
        for name in (name for pair in settings.mirrored for name in pair):
            _check_known(name, [*settings.inputs, *settings.outputs], "a signal")
        for name in settings.traction:
            _check_known(name, list(settings.outputs), "an output")
        self.inputs = SignalSet("UnitInputs", settings.inputs, settings.mirrored, STATUS)
        self.outputs = SignalSet("UnitOutputs", settings.outputs, settings.mirrored)
        self.traction = {*settings.traction, *(self.outputs.mirror[name] for name in settings.traction)}

    def describe(self) -> str:
        """Return a text that is equal exactly where two controllers mean the same by the same bytes."""
        return ";".join(
            f"{signals.structure}.{name}:{data_type}~{signals.mirror[name]}{'!' * (name in self.traction)}"
            for signals in (self.inputs, self.outputs)
            for name, data_type in signals.types.items()
        )


def _check_known(name: str, known: Sequence[str], what: str) -> None:
    if name not in known:
        raise WiringError(f"{name} is not {what}", did_you_mean(name, known))


def _check_distinct(names: Sequence[str]) -> None:
    seen: set[str] = set()
    for name in names:
        if name.lower() in seen:
            hint = f"programs ignore letter case, and every unit has the inputs {', '.join(STATUS)}"
            raise WiringError(f"there are two signals named {name}", hint)
        seen.add(name.lower())


def _words(name: str) -> tuple[str, ...]:
    return tuple(_SYNONYMS.get(word, word) for word in map(str.lower, _WORD.findall(name)))


def _mirrors(signals: Mapping[str, Elementary], pairs: Sequence[tuple[str, str]]) -> dict[str, str]:
    """A side without its opposite is an error: left alone, it would open the wrong doors."""
    stated = {one: other for pair in pairs for one, other in (pair, pair[::-1])}
    by_words = {_words(name): name for name in signals}
    mirrors = {}
    for name in signals:
        opposite = tuple(_OPPOSITES.get(word, word) for word in _words(name))
        mirror = stated.get(name) or (name if opposite == _words(name) else by_words.get(opposite))
        if mirror is None:
            hint = f'add it, or put ["{name}", "{name}"] in mirrored if it is the same in a reversed unit'
            raise WiringError(f"{name} names a side or a direction, and has no opposite", hint)
        if signals.get(mirror) != signals[name]:
            raise WiringError(f"{name} and {mirror} change places, so they need the same type and direction")
        mirrors[name] = mirror
    for name, mirror in mirrors.items():
        if mirrors[mirror] != name:
            raise WiringError(f"{mirror} is mirrored with both {name} and {mirrors[mirror]}")
    return mirrors
