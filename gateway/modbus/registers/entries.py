"""What the register map is made of."""

from collections.abc import Callable
from dataclasses import dataclass, field

from gateway.modbus.points import Stretch
from plc.scan.description import Command
from plc.scan.snapshot import Snapshot
from plc.scan.tags import Tag


@dataclass(frozen=True, slots=True)
class Entry:
    """One value at its addresses."""

    stretch: Stretch
    name: str
    format: str
    description: str
    read: Callable[[Snapshot], bytes]
    tag: Tag | None = None
    """The tag whose value it is."""
    located: bool = False
    """It is the tag's very bytes, and so can be written if the tag can."""
    command: Command | None = None
    """What writing it calls, with two registers for each argument."""

    @property
    def writable(self) -> bool:
        return bool(self.command or (self.located and self.tag and self.tag.writable))


@dataclass
class Region:
    """Addresses that can be read at one go. Those without an entry are zero."""

    stretch: Stretch
    entries: list[Entry] = field(default_factory=list)
    spare: bool = False
    """Addresses without an entry are memory, which keeps what clients write."""
    lasting: bool = False
    """It can be read while the scan is not running."""
