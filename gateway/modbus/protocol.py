"""The tables, limits and codes of the Modbus Application Protocol, version 1.1b3.

Throughout this package, data is bytes: two for a register, high byte first, and one (0 or 1) for a bit.
"""

from enum import IntEnum, StrEnum, auto

ADDRESSES = 65536


class Table(StrEnum):
    COIL = auto()
    DISCRETE = auto()
    INPUT = auto()
    HOLDING = auto()

    @property
    def holds_bits(self) -> bool:
        return self is Table.COIL or self is Table.DISCRETE

    @property
    def writable(self) -> bool:
        return self is Table.COIL or self is Table.HOLDING

    @property
    def width(self) -> int:
        """Bytes of data for each address."""
        return 1 if self.holds_bits else 2

    @property
    def most_read(self) -> int:
        return 2000 if self.holds_bits else 125

    @property
    def most_written(self) -> int:
        return 1968 if self.holds_bits else 123

    @property
    def noun(self) -> str:
        return _NOUNS[self]

    def span(self, address: int, count: int = 1) -> str:
        """Name addresses in a message."""
        return f"{self.noun} {address}" if count == 1 else f"{self.noun}s {address} to {address + count - 1}"


_NOUNS = {
    Table.COIL: "coil",
    Table.DISCRETE: "discrete input",
    Table.INPUT: "input register",
    Table.HOLDING: "holding register",
}


class Function(IntEnum):
    """The function codes beyond 1 to 4, which each read one table."""

    WRITE_COIL = 5
    WRITE_REGISTER = 6
    WRITE_COILS = 15
    WRITE_REGISTERS = 16
    MASK_WRITE_REGISTER = 22
    READ_WRITE_REGISTERS = 23
    ENCAPSULATED = 43


class Identifier(IntEnum):
    """The objects of Read Device Identification."""

    VENDOR = 0
    PRODUCT_CODE = 1
    REVISION = 2
    APPLICATION = 6


class Code(IntEnum):
    """The exception codes."""

    ILLEGAL_FUNCTION = 1
    ILLEGAL_DATA_ADDRESS = 2
    ILLEGAL_DATA_VALUE = 3
    DEVICE_FAILURE = 4
    ACKNOWLEDGE = 5
    DEVICE_BUSY = 6
    MEMORY_PARITY_ERROR = 8
    GATEWAY_PATH_UNAVAILABLE = 10
    GATEWAY_TARGET_FAILED_TO_RESPOND = 11


class Refusal(Exception):
    """An exception reply, received or to be sent."""

    def __init__(self, code: int) -> None:
        meaning = next((known.name.replace("_", " ").lower() for known in Code if known == code), "unknown")
        super().__init__(f"exception {code:02X} ({meaning})")
        self.code = code
