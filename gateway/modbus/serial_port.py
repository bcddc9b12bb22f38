"""A serial port on the event loop."""

import asyncio
import os
import termios
from collections.abc import Callable

import serial

from gateway.modbus.routes import SerialRoute


class SerialPort:
    """Opening raises OSError. `lost` is called when the port vanishes, as a USB adapter does."""

    def __init__(
        self, route: SerialRoute, received: Callable[[bytes], None], lost: Callable[[], None]
    ) -> None:
        parity = route.parity[0].upper()
        try:
            self._port = serial.Serial(
                route.port, route.baud, parity=parity, stopbits=route.stop_bits, timeout=0, exclusive=True
            )
        except (ValueError, termios.error) as error:
            raise OSError(f"it does not take {route.baud} baud with {route.parity} parity") from error
        except serial.SerialException as error:
            if isinstance(error.__context__, BlockingIOError):
                raise OSError("another program has the port") from error
            cause = os.strerror(error.errno).lower() if error.errno else "it is not a serial port"
            raise OSError(cause) from error
        self._received, self._lost = received, lost
        self._loop = asyncio.get_running_loop()
        self._loop.add_reader(self._port.fileno(), self._read)

    def write(self, data: bytes) -> None:
        """A frame is far smaller than the driver's buffer, so one that does not fit means a stuck port."""
        try:
            sent = os.write(self._port.fileno(), data) if self._port.is_open else 0
        except OSError:
            sent = 0
        if sent < len(data):
            self._lose()

    def close(self) -> None:
        if self._port.is_open:
            self._loop.remove_reader(self._port.fileno())
            self._port.close()

    def _read(self) -> None:
        try:
            data = os.read(self._port.fileno(), 4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._received(data)
        else:
            self._lose()

    def _lose(self) -> None:
        self.close()
        self._lost()
