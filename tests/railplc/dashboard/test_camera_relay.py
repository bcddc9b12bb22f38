import asyncio
import contextlib
import itertools

from railplc.dashboard.driving.relay import Relay
from railplc.simulator.naming.picture import draw
from tests.rigs.process import PATIENCE

ONE, TWO = draw(0, [], "one"), draw(0, [], "two")


@contextlib.asynccontextmanager
async def camera(head=b"HTTP/1.0 200 OK\r\n\r\n"):
    """Give a relay, and a queue of the camera's connections with their requests."""
    connections, writers = asyncio.Queue(), []

    async def greet(reader, writer):
        writers.append(writer)
        connections.put_nowait((await reader.readuntil(b"\r\n\r\n"), writer))
        writer.write(head)

    async with asyncio.timeout(PATIENCE), await asyncio.start_server(greet, "127.0.0.1", 0) as server:
        url = f"http://cab:secret@127.0.0.1:{server.sockets[0].getsockname()[1]}/"
        try:
            yield Relay(url, itertools.count(1).__next__), connections
        finally:
            for writer in writers:
                writer.close()


def test_viewers_share_one_connection_and_a_repeated_picture_keeps_its_stamp():
    async def watch():
        async with camera() as (relay, connections):
            with relay.watching(), relay.watching():
                request, writer = await connections.get()
                assert b"Authorization: Basic Y2FiOnNlY3JldA==" in request
                seen = [None]
                for jpeg in (ONE, TWO, ONE, TWO):
                    writer.write(jpeg)
                    seen.append(await relay.picture_after(seen[-1], PATIENCE))
                assert seen[1:] == [(ONE, 1), (TWO, 2), (ONE, 1), (TWO, 2)]
                assert connections.empty()

                writer.close()
                (await connections.get())[1].write(ONE)
                assert await relay.picture_after(seen[-1], PATIENCE) == (ONE, 1)

    asyncio.run(watch())


def test_a_cameras_refusal_is_told_without_its_password():
    async def watch():
        async with camera(b"HTTP/1.0 401 Unauthorized\r\n\r\n") as (relay, _):
            with relay.watching():
                while not relay.trouble:
                    assert await relay.picture_after(None, 0.02) is None
                assert relay.trouble == "the camera answers with status 401"

    asyncio.run(watch())
