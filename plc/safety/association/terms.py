"""What the guards and computers of a fleet must agree on."""

import zlib
from dataclasses import dataclass
from functools import cached_property

from plc.safety.association.signals import Signals
from plc.safety.association.times import Times


@dataclass(frozen=True)
class Terms:
    signals: Signals
    times: Times

    @cached_property
    def io_set(self) -> int:
        """A checksum of the signals. It covers the lease too, because every wait is derived from that."""
        return zlib.crc32(f"{self.signals.describe()};{self.times.lease};{self.times.hold}".encode())
