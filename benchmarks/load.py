"""10 OPC UA clients on 10,000 tags, 10 Modbus clients polling flat out, and an open dashboard.

Each kind of client runs in a process of its own, until its standard input closes.
"""

import asyncio
import contextlib
import gc
import logging
import struct
import subprocess
import sys
from collections import Counter

import aiohttp
from asyncua import Client, ua

from benchmarks.opcua_server import DATA_CHANGE, Subscriber
from plc.endpoint import Endpoint

TAGS = 10_000
CLIENTS = 10
READ_100_REGISTERS = struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0, 100)
DASHBOARD_POLLS = ("status", "controllers/load/tags?limit=50", "controllers/load/devices")
LONGEST_RUN = 7 * 86_400


@contextlib.contextmanager
def applied(addresses):
    """Yield once every client is at work. The dictionary then gets how much each kind was served."""
    served = {}
    with contextlib.ExitStack() as stack:
        processes = {}
        for kind in ("opcua", "web", "modbus"):
            command = [sys.executable, "-m", "benchmarks.load", kind, addresses[kind]]
            process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            processes[kind] = stack.enter_context(process)
            if process.stdout.readline() != "ready\n":
                sys.exit(f"the {kind} clients could not start")
        yield served
        for kind, process in processes.items():
            count = process.communicate()[0].strip()
            if process.returncode or not int(count):
                sys.exit(f"the {kind} clients were not served to the end")
            served[kind] = int(count)


async def subscribe(address, served, started):
    """The clients count changes without decoding them, as if they were on other hosts."""
    ua.extension_objects_by_typeid.pop(DATA_CHANGE)
    subscribers = [Subscriber() for _ in range(CLIENTS)]
    for subscriber in subscribers:
        client = Client(address, timeout=600, watchdog_intervall=LONGEST_RUN)
        await client.connect()
        await subscriber.subscribe(client, TAGS)
        gc.freeze()
    started.set()
    while True:
        served["changes"] = sum(subscriber.changes for subscriber in subscribers)
        await asyncio.sleep(0.2)


async def poll_registers(address, served, started):
    async def poll():
        reader, writer = await asyncio.open_connection(*Endpoint.parse(address))
        while True:
            writer.write(READ_100_REGISTERS)
            header = await reader.readexactly(6)
            served["replies"] += len(await reader.readexactly(header[5])) > 200
            started.set()

    await asyncio.gather(*(poll() for _ in range(CLIENTS)))


async def watch_dashboard(address, served, started):
    async with aiohttp.ClientSession(raise_for_status=True) as session:
        while True:
            for path in DASHBOARD_POLLS:
                async with session.get(f"{address.rstrip('/')}/api/v1/{path}") as reply:
                    served["replies"] += bool(await reply.read())
            started.set()
            await asyncio.sleep(0.25)


async def main(kind, address):
    async def until_told():
        await started.wait()
        print("ready", flush=True)
        told = asyncio.Event()
        asyncio.get_running_loop().add_reader(sys.stdin, told.set)
        await asyncio.wait_for(told.wait(), LONGEST_RUN)

    served, started = Counter(), asyncio.Event()
    work = {"opcua": subscribe, "modbus": poll_registers, "web": watch_dashboard}[kind]
    tasks = map(asyncio.create_task, (work(address, served, started), until_told()))
    done, _ = await asyncio.wait(list(tasks), return_when=asyncio.FIRST_COMPLETED)
    done.pop().result()
    asyncio.get_running_loop().remove_reader(sys.stdin)
    print(served.total())


if __name__ == "__main__":
    logging.disable(logging.ERROR)
    asyncio.run(main(*sys.argv[1:]))
