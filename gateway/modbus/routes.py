"""The ways to a device. Devices with equal routes share one line."""

from dataclasses import dataclass

from plc.endpoint import Endpoint


@dataclass(frozen=True)
class SocketRoute:
    host: str
    port: int
    rtu: bool = False
    """RTU frames over TCP, as serial device servers carry them."""

    def __str__(self) -> str:
        return str(Endpoint(self.host, self.port))


@dataclass(frozen=True)
class SerialRoute:
    port: str
    baud: int = 19200
    parity: str = "even"
    stop_bits: int = 1

    @property
    def character_time(self) -> float:
        """Seconds."""
        return (9 + (self.parity != "none") + self.stop_bits) / self.baud

    @property
    def frame_gap(self) -> float:
        """The silence between frames: 3.5 characters, and never under 1.75 ms."""
        return max(3.5 * self.character_time, 0.00175)

    def __str__(self) -> str:
        return self.port


Route = SocketRoute | SerialRoute
