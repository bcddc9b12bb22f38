"""A `[[device]]` table of the project file."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gateway.modbus.device import Device, OtherBits, Writes
from gateway.modbus.points import Order
from gateway.modbus.routes import Route, SerialRoute, SocketRoute
from plc.endpoint import Endpoint
from plc.scan.scan import MILLISECOND
from plc.settings import Duration, Settings
from railplc.iolist.addresses import Addressing
from railplc.iolist.entries import AddressText, Bit, Identifier, OrderName, PointSettings, TableName
from railplc.iolist.resolution import Conventions

MODBUS_PORT = 502


def _endpoint(text: str) -> Endpoint:
    endpoint = Endpoint.parse(text if ":" in text.rpartition("]")[2] else f"{text}:{MODBUS_PORT}")
    if not endpoint.port or not all(c.isalnum() or c in ".-_:%" for c in endpoint.host):
        raise ValueError(f"{text!r} is not HOST or HOST:PORT, such as 192.0.2.10:502")
    return endpoint


HostAndPort = Annotated[str, AfterValidator(lambda text: str(_endpoint(text)))]


class SerialSettings(Settings):
    serial: str | None = None
    """The serial port for Modbus RTU, such as /dev/ttyUSB0."""
    baud: Annotated[int, Field(ge=50, le=4_000_000)] = SerialRoute.baud
    parity: Literal["even", "odd", "none"] = "even"
    stop_bits: Literal[1, 2] = 1

    def serial_route(self) -> SerialRoute | None:
        return SerialRoute(self.serial, self.baud, self.parity, self.stop_bits) if self.serial else None


class HeartbeatSettings(Settings):
    """An output that changes only while the scan runs: a bit toggles, and a register counts."""

    address: AddressText
    table: TableName | None = None
    bit: Bit | None = None
    period: Duration = 250 * MILLISECOND
    """Time from one change to the next."""


class DeviceSettings(SerialSettings):
    name: Identifier
    tcp: HostAndPort | None = None
    """HOST or HOST:PORT, for Modbus TCP."""
    rtu_over_tcp: HostAndPort | None = None
    """HOST:PORT of a serial device server that passes RTU frames as they are."""
    unit: Annotated[int, Field(ge=0, le=255)] = Device.unit
    addressing: Addressing | None = None
    """How its manual numbers addresses. Without it, every address that could mean two things is an error."""
    high_addresses: bool = False
    """Whether numbers such as 40001 are meant as they stand, as in SunSpec, and name no table."""
    order: OrderName = Order.ABCD
    """The order of bytes on the wire, for points that state none."""
    period: Duration = Device.period
    """Time from one poll to the next."""
    timeout: Duration = Device.timeout
    """How long it may take to answer. On a serial port, the frames' own time is added."""
    retries: Annotated[int, Field(ge=0, le=10)] = Device.retries
    """How many failures in a row are borne before it counts as lost."""
    stale_after: Duration | None = None
    """The greatest age of a reading. By default, the longest that a healthy round of its line can take."""
    refresh: Duration = Device.refresh
    """How often outputs that have not changed are written again."""
    gap: Annotated[int, Field(ge=0, le=2000)] = Device.gap
    """How many unlisted addresses in a row a read may span, to save a request."""
    max_registers: Annotated[int, Field(ge=1, le=125)] = Device.max_registers
    max_bits: Annotated[int, Field(ge=1, le=2000)] = Device.max_bits
    """The most that it takes in one request."""
    writes: Writes = Device.writes
    """`single` uses only functions 5 and 6, and `multiple` only 15 and 16."""
    other_bits: OtherBits = Device.other_bits
    """The unlisted bits of an output register: `keep` reads them first, `mask` uses function 22."""
    heartbeat: HeartbeatSettings | None = None
    slot: Annotated[int, Field(ge=0, le=255)] | None = None
    """Which block of the Modbus server's registers shows its state."""
    description: str = ""
    points: tuple[PointSettings, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [bool(way) for way in (self.tcp, self.rtu_over_tcp, self.serial)].count(True) != 1:
            raise ValueError(f"{self.name} needs exactly one of tcp, rtu_over_tcp and serial")
        if not self.serial and (stray := sorted(self.model_fields_set & {"baud", "parity", "stop_bits"})):
            raise ValueError(f"{self.name} has no serial port, so {stray[0]} would do nothing")
        if not self.tcp and not 1 <= self.unit <= 247:
            raise ValueError(f"{self.name} speaks RTU, where a unit is from 1 to 247")
        if self.stale_after and self.stale_after <= self.period:
            raise ValueError(f"{self.name} would go stale between polls: stale_after must exceed period")
        return self

    @property
    def route(self) -> Route:
        host = self.tcp or self.rtu_over_tcp or ""
        return self.serial_route() or SocketRoute(*_endpoint(host), rtu=not self.tcp)

    @property
    def conventions(self) -> Conventions:
        return Conventions(self.addressing, self.high_addresses, self.order)
