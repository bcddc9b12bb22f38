"""A Modbus TCP device in a thread, for tests that are not asynchronous."""

import asyncio
import threading

from gateway.modbus.memory import MemoryDevice
from gateway.modbus.server import TcpServer


class Device(MemoryDevice):
    """It answers as unit 1 on `port`. `writes` records each `(table, address, values)`."""

    def __init__(self, size=1024, on_write=None):
        super().__init__(size, self._record)
        self.port = 0
        self.writes = []
        self._hook = on_write
        self._server = TcpServer({1: self})
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def start(self):
        """Listen, on the same port as before."""
        self.port = self._call(self._server.start("127.0.0.1", self.port))

    def stop(self):
        self._call(self._server.close())

    def _call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(30)

    def _record(self, table, address, values):
        self.writes.append((table, address, list(values)))
        if self._hook:
            self._hook(table, address, values)
