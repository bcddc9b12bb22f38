"""The OPC UA server with 10,000 tags, against a plain asyncua server in the same run.

    python -m benchmarks.opcua_server [--tags N] [--seconds N]

Both servers have the same client, which subscribes to every tag. railplc's tags are a program's variables in
a real `railplc run` with a 10 ms scan. The plain server writes its variables as fast as it can.
"""

import argparse
import asyncio
import contextlib
import gc
import logging
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from asyncua import Client, Server, ua

from tests.rigs.process import processor_time

FEW = 100
PUBLISHING_MS = 50
DATA_CHANGE = ua.NodeId(ua.ObjectIds.DataChangeNotification_Encoding_DefaultBinary)


def program(tags):
    """`changing` says how many of the variables count the scans: none, a few, or all."""
    steps = [f"v{number} := v{number} + 1;" for number in range(tags)]
    return "\n".join(
        [
            "PROGRAM main VAR changing AT %MW0 : INT;",
            *(f"v{number} : DINT;" for number in range(tags)),
            "END_VAR",
            *("IF changing >= 1 THEN", *steps[:FEW], "END_IF;"),
            *("IF changing >= 2 THEN", *steps[FEW:], "END_IF;"),
            "END_PROGRAM",
        ]
    )


async def serve_plainly(tags):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        url = f"opc.tcp://127.0.0.1:{probe.getsockname()[1]}"
    server = Server()
    await server.init()
    server.set_endpoint(url)
    for uri in ("urn:railplc:types", "urn:railplc:load"):
        index = await server.register_namespace(uri)
    ids = [ua.NodeId(f"Program.main.v{number}", index) for number in range(tags)]
    for number, node_id in enumerate(ids):
        if number % FEW == 0:  # Adding to one folder takes quadratic time.
            folder = await server.nodes.objects.add_folder(index, f"f{number}")
        await folder.add_variable(node_id, f"v{number}", 0, ua.VariantType.Int32)
    gc.freeze()
    async with server:
        print(f"ready opcua={url}", flush=True)
        for count in range(1, 2**31):
            for number, node_id in enumerate(ids):
                await server.write_attribute_value(
                    node_id, ua.DataValue(ua.Variant(count, ua.VariantType.Int32))
                )
                if number % FEW == 0:
                    await asyncio.sleep(0)


@contextlib.contextmanager
def started(*arguments):
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process.pid, process.stdout.readline().partition("opcua=")[2].split()[0]
        finally:
            process.terminate()


class Subscriber:
    def __init__(self):
        self.changes, self.delays = 0, []

    async def subscribe(self, client, tags):
        parameters = ua.CreateSubscriptionParameters(PUBLISHING_MS, 10_000, 100, 0, True)
        subscription = await client.uaclient.create_subscription(parameters, self._take)
        for first in range(0, tags, 1000):
            items = [
                ua.MonitoredItemCreateRequest(
                    ua.ReadValueId(ua.NodeId(f"Program.main.v{number}", 3), ua.AttributeIds.Value),
                    ua.MonitoringMode.Reporting,
                    ua.MonitoringParameters(number, 0, None, 20, True),
                )
                for number in range(first, min(first + 1000, tags))
            ]
            creating = ua.CreateMonitoredItemsParameters(
                subscription.SubscriptionId, ua.TimestampsToReturn.Both, items
            )
            for result in await client.uaclient.create_monitored_items(creating):
                result.StatusCode.check()

    async def rate(self, seconds, *, decoding):
        """Without decoding the client only counts, so that it is not what limits the rate."""
        decoder = None if decoding else ua.extension_objects_by_typeid.pop(DATA_CHANGE)
        await asyncio.sleep(2)
        self.changes, self.delays, start = 0, [], time.monotonic()
        await asyncio.sleep(seconds)
        if decoder:
            ua.extension_objects_by_typeid[DATA_CHANGE] = decoder
        return self.changes / (time.monotonic() - start)

    def _take(self, result):
        now = time.time()
        for data in result.NotificationMessage.NotificationData or ():
            if isinstance(data, ua.ExtensionObject):
                self.changes += int.from_bytes(data.Body[:4], "little")
            elif isinstance(data, ua.DataChangeNotification):
                self.changes += len(data.MonitoredItems)
                times = filter(None, [item.Value.SourceTimestamp for item in data.MonitoredItems])
                self.delays += [now - source_time.timestamp() for source_time in times]


def server_process(parent):
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    return next(Path(f"/proc/{pid}") for pid in children if "opcua" in Path(f"/proc/{pid}/comm").read_text())


async def load_of(process, seconds):
    await asyncio.sleep(2)
    before = processor_time(process.name)
    await asyncio.sleep(seconds)
    return (processor_time(process.name) - before) / seconds


async def rates(subscriber, seconds):
    return [await subscriber.rate(seconds, decoding=decoding) for decoding in (False, True)]


async def measure_railplc(folder, tags, seconds):
    def set_changing(how_many):
        force = "force", "main.changing", str(how_many), "--state", folder / "state"
        return asyncio.to_thread(
            subprocess.run, [sys.executable, "-m", "railplc", *force], check=True, stdout=subprocess.DEVNULL
        )

    (folder / "load.st").write_text(program(tags))
    servers = "--opcua", "127.0.0.1:0", "--modbus", "off", "--web", "off"
    with started("-m", "railplc", "run", folder / "load.st", "--state", folder / "state", *servers) as (
        pid,
        url,
    ):
        server, subscriber = server_process(pid), Subscriber()
        async with Client(url, timeout=120, watchdog_intervall=3600) as client:
            missed = client.get_node(ua.NodeId("Scan.Missed", 3)).read_value
            unwatched = await load_of(server, seconds)
            await subscriber.subscribe(client, tags)
            gc.freeze()
            print(
                f"nothing changes: {await load_of(server, seconds):.1%} of a core, unwatched {unwatched:.1%}"
            )

            await set_changing(1)
            rate = await subscriber.rate(seconds, decoding=True)
            delays = statistics.quantiles([1000 * delay for delay in subscriber.delays], n=100)
            print(
                f"{FEW} changes a scan: {rate:,.0f}/s, delay p50 {delays[49]:.0f} ms, p99 {delays[98]:.0f} ms"
            )

            await set_changing(2)
            before = await missed()
            measured = await rates(subscriber, seconds)
            print(f"all change: {await missed() - before} scans missed")
            peak = (server / "status").read_text().partition("VmHWM:")[2].split()[0]
            print(f"the server's peak memory: {int(peak) / 1024:.0f} MB")
    return measured


async def measure_plain(tags, seconds):
    with started("-m", __spec__.name, "--plain", "--tags", tags) as (_, url):
        async with Client(url, timeout=120, watchdog_intervall=3600) as client:
            await (subscriber := Subscriber()).subscribe(client, tags)
            return await rates(subscriber, seconds)


async def compare(tags, seconds):
    with tempfile.TemporaryDirectory() as folder:
        ours = await measure_railplc(Path(folder), tags, seconds)
    plain = await measure_plain(tags, seconds)
    for client, our, their in zip(("counts", "decodes"), ours, plain, strict=True):
        print(f"client {client}: railplc {our:,.0f}/s, plain asyncua {their:,.0f}/s, {our / their:.1f} times")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tags", type=int, default=10_000)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--plain", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    logging.getLogger("asyncua").setLevel(logging.ERROR)
    asyncio.run(serve_plainly(options.tags) if options.plain else compare(options.tags, options.seconds))
