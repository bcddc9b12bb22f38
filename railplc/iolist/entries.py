"""One point of the I/O list, as it is written."""

import sys
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, WithJsonSchema

from gateway.modbus.points import Order
from gateway.modbus.protocol import Table
from ladder.diagnostics import Place
from ladder.literals import canonical_address
from ladder.types import Elementary
from plc.settings import Settings
from railplc.iolist.words import DIRECTIONS, ORDERS, TABLES, TYPES

LONGEST_NAME = 62


class BadPoint(ValueError):
    """What is wrong with one point. Whoever catches it knows the row."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint


def _identifier(name: str) -> str:
    if not (name.isascii() and name.isidentifier() and len(name) <= LONGEST_NAME):
        rule = f"a name has up to {LONGEST_NAME} letters, digits and underscores, and starts with no digit"
        raise ValueError(f"programs could not use {name[:LONGEST_NAME]!r}: {rule}")
    return name


def _address_text(address: Any) -> str:
    if isinstance(address, bool) or not isinstance(address, int | str):
        raise ValueError('an address is a whole number, or text such as "40001.3"')
    return str(address)


def _number(value: Any) -> float:
    if not isinstance(value, int | float) or not abs(value) <= sys.float_info.max:
        raise ValueError("it should be a finite number")
    return value


def _located(text: str) -> str:
    if not (address := canonical_address(text)) or address[1] == "M":
        raise ValueError(f"{text[:40]!r} is not the address of an input or output, such as %IX0.1 or %QW4")
    return address


Identifier = Annotated[str, AfterValidator(_identifier)]
AddressText = Annotated[str, PlainValidator(_address_text), WithJsonSchema({"type": ["integer", "string"]})]
TableName = Annotated[Table, BeforeValidator(TABLES.read)]
OrderName = Annotated[Order, BeforeValidator(ORDERS.read)]
TypeName = Annotated[
    Elementary, PlainValidator(TYPES.read), WithJsonSchema({"type": "string", "examples": [*TYPES.usual]})
]
Number = Annotated[float, PlainValidator(_number), WithJsonSchema({"type": "number"})]
"""A whole number stays whole, because a float cannot hold every 64-bit value."""
Bit = Annotated[int, Field(ge=0, le=15)]


class PointSettings(Settings):
    name: Identifier
    """Its tag is `Io.<name>`, and programs know it as `<name>`."""
    address: AddressText
    """In the device's convention. `40001.3` also names a bit."""
    table: TableName | None = None
    """It may be left out where the address tells it."""
    bit: Bit | None = None
    """Which bit of the register, 0 being the least significant."""
    type: TypeName | None = None
    """As the device holds it. By default bool for a bit, and uint16 for a register."""
    order: OrderName | None = None
    """The order of its bytes on the wire. By default, the device's."""
    direction: Annotated[Literal["input", "output"], BeforeValidator(DIRECTIONS.read)] | None = None
    """A coil must state it, unless `at` does. All else is an input by default."""
    at: Annotated[str, AfterValidator(_located)] | None = None
    """Where programs and the Modbus server find it, such as %IX0.1."""
    scale: Number = 1
    offset: Number = 0
    """The value is raw * scale + offset."""
    unit: str = ""
    invert: bool = False
    min: Number | None = None
    max: Number | None = None
    """A value beyond min or max is out of range, and is replaced by the safe value."""
    safe: Annotated[Number, WithJsonSchema({"type": ["number", "boolean"]})] = 0
    """What an input reads while it cannot be trusted, and what an output is set to when the scan stops."""
    description: str = ""


class Entry(NamedTuple):
    device: str
    settings: PointSettings
    place: Place
