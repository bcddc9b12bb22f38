"""Lookups and updates with 100 and with 10,000 trains registered: the embedded server beside Knot.

usage: python -m benchmarks.names
"""

import asyncio
import statistics
import tempfile
import time
from pathlib import Path

import dns.rdatatype
import dns.update

from gateway.dns.client import Server
from gateway.dns.lease import TTL, Lease, wall_milliseconds
from plc.safety.addressing.names import NameScheme
from plc.scan.scan import SECOND
from tests.rigs.names import Names, embedded, knot, make_key
from tests.rigs.process import free_port

FLEETS = (100, 10_000)
BATCH = 100
SCHEME = NameScheme()


async def fill(server, engines):
    for start in range(engines.start, engines.stop, BATCH):
        update = dns.update.UpdateMessage("etcs")
        for engine in range(start, start + BATCH):
            lease = Lease(engine, str(engine), 1, wall_milliseconds() + 3_600_000)
            for name in (SCHEME.of_id(engine), SCHEME.of_number(str(engine))):
                update.add(name + ".", TTL, "A", "127.0.0.1")
                update.add(name + ".", TTL, lease.record())
        assert await server.update(update)


async def median_milliseconds(action, fleet, count):
    times = []
    for turn in range(count):
        start = time.perf_counter()
        await action(turn * 97 % fleet)
        times.append(time.perf_counter() - start)
    return statistics.median(times) * 1000


async def measure(title, names):
    signed, plain = (Server(("127.0.0.1", names.port), key, 30) for key in (names.key, None))

    async def look_up(engine):
        assert await plain.records(SCHEME.of_number(str(engine)), dns.rdatatype.A)

    async def register(engine):
        await names.registrar.register(engine, str(engine), "127.0.0.2", 3600 * SECOND)

    figures, filled = [], 0
    for fleet in FLEETS:
        await fill(signed, range(filled, filled := fleet))
        figures.append(
            (await median_milliseconds(look_up, fleet, 2000), await median_milliseconds(register, fleet, 200))
        )
    for what, few, many in zip(("lookup", "registration"), *figures, strict=True):
        print(
            f"{title:9} {what:13} {few:7.2f} ms with 100 {many:7.2f} ms with 10,000   ratio {many / few:.2f}"
        )


def main():
    with tempfile.TemporaryDirectory() as folder:
        key, port = make_key(Path(folder)), free_port()
        with embedded(Path(folder)) as server:
            asyncio.run(measure("embedded", Names(key, server.endpoint("dns").port)))
        with knot("primary", key, port):
            asyncio.run(measure("Knot", Names(key, port)))


if __name__ == "__main__":
    main()
