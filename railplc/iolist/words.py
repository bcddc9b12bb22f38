"""The many spellings of tables, types, orders and directions."""

import re
from collections.abc import Mapping
from typing import Generic, TypeVar

from gateway.modbus.points import Order
from gateway.modbus.protocol import Table
from ladder import types
from ladder.diagnostics import did_you_mean

T = TypeVar("T")


def fold(text: str) -> str:
    """Leave only what matters in a word: no case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", text).casefold()


class Vocabulary(Generic[T]):
    """Each meaning's first spelling is the one that messages and the manual use."""

    def __init__(self, spellings: Mapping[T, str]) -> None:
        self.usual = [words.split()[0] for words in spellings.values()]
        self._meanings = {
            fold(word): meaning for meaning, words in spellings.items() for word in words.split()
        }

    def get(self, text: str) -> T | None:
        return self._meanings.get(fold(text))

    def read(self, text: object) -> T:
        if (meaning := self.get(str(text))) is None:
            hint = did_you_mean(str(text)[:40], self.usual) or f"it is one of {', '.join(self.usual)}"
            raise ValueError(f"{str(text)[:40]!r} is not known: {hint}")
        return meaning


TABLES = Vocabulary(
    {
        Table.COIL: "coil coils coil-status 0x fc1 fc01",
        Table.DISCRETE: "discrete discretes discrete-input discrete-inputs input-status di 1x fc2 fc02",
        Table.INPUT: "input input-register input-registers ir 3x fc4 fc04",
        Table.HOLDING: "holding holding-register holding-registers hr 4x fc3 fc03",
    }
)

TYPES = Vocabulary(
    {
        types.BOOL: "bool boolean bit",
        types.INT: "int16 int i16 s16 short",
        types.UINT: "uint16 uint u16 ushort",
        types.WORD: "word",
        types.DINT: "int32 dint i32 s32",
        types.UDINT: "uint32 udint u32",
        types.DWORD: "dword",
        types.LINT: "int64 lint i64 s64",
        types.ULINT: "uint64 ulint u64",
        types.LWORD: "lword",
        types.REAL: "float32 real float f32",
        types.LREAL: "float64 lreal double f64",
    }
)

ORDERS = Vocabulary(
    {
        Order.ABCD: "ABCD ABCDEFGH AB big big-endian",
        Order.CDAB: "CDAB GHEFCDAB word-swap word-swapped",
        Order.BADC: "BADC BADCFEHG BA byte-swap byte-swapped",
        Order.DCBA: "DCBA HGFEDCBA little little-endian",
    }
)

DIRECTIONS = Vocabulary({"input": "input in i r ro read read-only", "output": "output out o q w wo write"})

TRUTHS = Vocabulary(
    {
        True: "true yes y on x 1 ja wahr oui vrai si sí verdadero",
        False: "false no n off 0 nein falsch non faux falso",
    }
)
