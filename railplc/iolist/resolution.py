"""From a point as it is written to a point of a device and a tag, if its settings agree."""

import math
from typing import NamedTuple

from gateway.modbus.points import DevicePoint, Order
from gateway.modbus.protocol import ADDRESSES, Table
from ladder.diagnostics import Diagnostic, InputError, Place
from ladder.types import BOOL, LREAL, REAL, UINT, Elementary, Family
from plc.scan.points import Point
from railplc.iolist.addresses import Address, Addressing, read_address
from railplc.iolist.entries import BadPoint, Entry, PointSettings

_SIZE_LETTERS = {1: "X", 2: "W", 4: "D", 8: "L"}


class Conventions(NamedTuple):
    """What a device says about all of its points."""

    addressing: Addressing | None
    high_addresses: bool = False
    order: Order = Order.ABCD


class Listed(NamedTuple):
    """One point of the list: as its device has it (`wired`), and as the scan has it (`point`)."""

    name: str
    device: str
    wired: DevicePoint
    point: Point
    place: Place


def resolve(entry: Entry, conventions: Conventions) -> Listed:
    """Raises InputError."""
    settings = entry.settings
    try:
        address = read_address(
            settings.address, settings.table, conventions.addressing, conventions.high_addresses
        )
        wired = _wired(settings, address, settings.order or conventions.order)
    except BadPoint as error:
        raise InputError(Diagnostic("I010", f"{settings.name}: {error}", entry.place, error.hint)) from None
    span = (wired.low, wired.high) if math.isfinite(wired.high - wired.low) else None
    point = Point(
        wired.tag,
        wired.type,
        output=wired.output,
        safe=wired.safe,
        unit=settings.unit,
        span=span,
        description=settings.description,
        address=settings.at,
    )
    return Listed(settings.name, entry.device, wired, point, entry.place)


def _wired(settings: PointSettings, address: Address, order: Order) -> DevicePoint:
    if None not in (address.bit, settings.bit) and address.bit != settings.bit:
        raise BadPoint(f"its address names bit {address.bit}, and its bit is {settings.bit}")
    bit = settings.bit if address.bit is None else address.bit
    raw = _raw_type(settings, address.table, bit)
    value_type = _value_type(settings, raw)
    wired = DevicePoint(
        f"Io.{settings.name}",
        address.table,
        address.number,
        raw=raw,
        type=value_type,
        output=_is_output(settings, address.table),
        bit=bit,
        order=order,
        scale=settings.scale,
        offset=settings.offset,
        invert=settings.invert,
        low=-math.inf if settings.min is None else settings.min,
        high=math.inf if settings.max is None else settings.max,
        safe=_safe_value(settings.safe, value_type),
    )
    if wired.stretch.end > ADDRESSES:
        raise BadPoint(f"a {raw} at {address} runs past the last address")
    if wired.low > wired.high:
        raise BadPoint(f"its min, {wired.low}, is above its max, {wired.high}")
    if wired.output and wired.encode(wired.safe) is None:
        raise BadPoint(f"its safe value, {wired.safe}, does not fit in {raw} once scaled", "state safe")
    return wired


def _raw_type(settings: PointSettings, table: Table, bit: int | None) -> Elementary:
    if table.holds_bits and bit is not None:
        raise BadPoint(f"a {table.noun} is one bit, and has no bit {bit}")
    if table.holds_bits or bit is not None:
        if settings.type not in (None, BOOL):
            raise BadPoint(f"a single bit cannot be {settings.type}")
        if settings.scale != 1 or settings.offset:
            raise BadPoint("a bit has no scale or offset", "use invert to turn it round")
        if settings.min not in (None, 0) or settings.max not in (None, 1):
            raise BadPoint("a bit has no valid range")
        return BOOL
    if settings.type is BOOL:
        raise BadPoint(f"a bool in {table.noun}s needs its bit", "give bit, from 0 to 15")
    if settings.invert:
        raise BadPoint("only a bit can be inverted", "use a scale of -1")
    if not settings.scale:
        raise BadPoint("a scale of 0 would lose the value", "leave it out, or write 1")
    return settings.type or UINT


def _value_type(settings: PointSettings, raw: Elementary) -> Elementary:
    """A scaled value is a REAL if that keeps every count apart, or if its address asks for one."""
    letter, value_type = settings.at[2] if settings.at else "", raw
    if settings.scale != 1 or settings.offset:
        value_type = REAL if letter == "D" or (letter != "L" and (raw.size == 2 or raw is REAL)) else LREAL
    if letter and letter != (fitting := _SIZE_LETTERS[value_type.size]):
        assert settings.at
        scaled = " once scaled" if value_type is not raw else ""
        message = f"it is {value_type}{scaled}, which does not fit {settings.at}"
        raise BadPoint(message, f"use an address that starts with {settings.at[:2]}{fitting}")
    return value_type


def _is_output(settings: PointSettings, table: Table) -> bool:
    located = settings.at and ("output" if settings.at[1] == "Q" else "input")
    if located and settings.direction not in (None, located):
        raise BadPoint(f"it is an {settings.direction}, and {settings.at} is an {located}'s address")
    direction = settings.direction or located
    if direction is None and table is Table.COIL:
        raise BadPoint("a coil may be read or written", "give its direction: input or output")
    if direction == "output" and not table.writable:
        raise BadPoint(f"it is an output, but {table.noun}s cannot be written")
    return direction == "output"


def _safe_value(safe: float, value_type: Elementary) -> float:
    if value_type.family is not Family.REAL and safe == int(safe):
        safe = int(safe)
    try:
        stored: float = value_type.read(value_type.encode(safe), 0)
    except ValueError as error:
        raise BadPoint(f"its safe value does not fit: {error}") from None
    return stored
