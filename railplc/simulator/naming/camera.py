"""A train's forward camera: what lies ahead of it, as an MJPEG stream on loopback."""

import asyncio
import contextlib
import socket
import weakref
from collections.abc import Iterator, Sequence

from plc.scan.scan import SECOND
from plc.track.layout import Location, Passage
from plc.track.path import Path
from railplc.simulator.naming.picture import RANGE, Sight, Thing, draw
from railplc.simulator.naming.scenario import Obstacle
from railplc.simulator.naming.service import HOST, has_radio
from railplc.simulator.railway.railway import Railway
from railplc.simulator.railway.train import Body
from railplc.simulator.world import World

_PICTURES_A_SECOND = 8
_HEAD = b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=picture\r\n\r\n"
_PART = b"--picture\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n"


class Camera:
    """It draws only while someone watches."""

    def __init__(self, world: World, body: Body, railway: Railway, obstacles: Sequence[Obstacle]) -> None:
        self._world, self._body, self._railway, self._obstacles = world, body, railway, obstacles
        self._listener = socket.create_server((HOST, 0))
        weakref.finalize(self, self._listener.close)
        self.url = f"http://{HOST}:{self._listener.getsockname()[1]}/"

    async def serve(self) -> None:
        async with await asyncio.start_server(self._stream, sock=self._listener) as server:
            await server.serve_forever()

    def picture(self) -> bytes:
        body, now = self._body, self._world.now
        track, at = body.location
        caption = f"{body.number}   {track} {at:.0f} m   {now / SECOND:.2f} s"
        return draw(body.front, sights(body, self._railway, self._obstacles, now), caption)

    async def _stream(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        ended = (OSError, EOFError, asyncio.LimitOverrunError, asyncio.CancelledError)
        with contextlib.closing(writer), contextlib.suppress(*ended):
            await reader.readuntil(b"\r\n\r\n")
            writer.write(_HEAD)
            while not reader.at_eof():
                # The dashboard is on this host, so this is where a lost radio link loses the pictures.
                if has_radio(self._world, self._body.controller):
                    picture = self.picture()
                    writer.write(_PART % (len(picture), picture))
                await writer.drain()
                await asyncio.sleep(1 / _PICTURES_A_SECOND)


def sights(body: Body, railway: Railway, obstacles: Sequence[Obstacle], now: int) -> list[Sight]:
    """Return what is on the way that the blades would send the train."""
    way = body.trail
    while way.end < body.front + RANGE and (passage := _onward(way.passages[-1], railway)):
        way = way.extended([passage])
    places = [(Thing.TREE, obstacle.location) for obstacle in obstacles if obstacle.lies(now)]
    for other in railway.bodies:
        if other is not body:
            places += [(Thing.TRAIN, other.trail.locate(end)) for span in other.spans() for end in span]
    found = [(thing, distance) for thing, place in places for distance in _distances(way, place)]
    found += [(Thing.POINTS, start) for start, passage in way if not passage.section]
    if not way.passages[-1].onward:
        found.append((Thing.BUFFER_STOP, way.end))
    return [Sight(at - body.front, thing) for thing, at in found if 0 < at - body.front < RANGE]


def _onward(last: Passage, railway: Railway) -> Passage | None:
    for passage in last.onward:
        if all(railway.blades[machine].side == side for machine, side in passage.settings):
            return passage
    return None


def _distances(way: Path, place: Location) -> Iterator[float]:
    for start, passage in way:
        section = passage.section
        if section and section.track == place.track and section.low <= place.at <= section.high:
            yield start + passage.distance(place.at)
