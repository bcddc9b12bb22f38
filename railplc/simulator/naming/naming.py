"""Trains that register their numbers, and find their peers by name. The plant has the balises and drivers."""

import asyncio
import ipaddress
from collections.abc import Iterator, Mapping

from ladder.diagnostics import Diagnostic, InputError, did_you_mean
from ladder.types import UDINT
from plc.endpoint import Endpoint
from plc.messages.layer import GROUND, MessageLayer
from plc.safety.addressing.directory import GROUND_PORT, Line
from plc.safety.addressing.names import checked_number
from plc.scan.scan import SECOND
from plc.scan.wiring import Wiring
from railplc.project import naming
from railplc.project.part import Assembly
from railplc.simulator.naming.camera import Camera
from railplc.simulator.naming.scenario import NamingKeys
from railplc.simulator.naming.service import NameService
from railplc.simulator.railway.railway import Railway
from railplc.simulator.railway.train import Body
from railplc.simulator.subject import Subject
from railplc.simulator.world import World

_FIRST_AREA = 0x93_C001
_VIRTUAL_NETWORK = ipaddress.ip_address("198.18.0.0")
_NO_CAMERA = "http://127.0.0.1:9/"
"""On the virtual clock no stream is opened."""


class Naming(Subject):
    def __init__(self, world: World, keys: NamingKeys) -> None:
        railway = next((subject for subject in world.subjects if isinstance(subject, Railway)), None)
        if not railway or not railway.bodies:
            raise InputError(world.toml.problem(("naming",), "only trains on a layout have running numbers"))
        if problems := list(_problems(world, keys, railway)):
            raise InputError(*problems)
        self._world, self._keys, self._bodies = world, keys, railway.bodies
        self.service = NameService(world)
        self.dns = str(self.service.endpoint)
        self.obstacles = list(keys.obstacles)
        self.hosts: dict[str, str] = {}
        """On the virtual clock, each controller's IP address."""
        self._logins = 0
        self._owners = _owners(world, railway)
        self._areas = {name: n for n, name in enumerate(dict.fromkeys(self._owners.values()), _FIRST_AREA)}
        self._balises = {
            body: world.blueprint(body.controller).input("balise", UDINT)
            for body in self._bodies
            if body.number not in keys.direct
        }
        self._cameras = {
            body: Camera(world, body, railway, self.obstacles) for body in self._bodies if world.live
        }
        for name in self._areas:
            self._fit(name, {}, None)
        for engine, body in enumerate(self._bodies, 1):
            camera = self._cameras[body].url if world.live else _NO_CAMERA
            train = {"engine": engine, "balise": "balise" if body in self._balises else None}
            self._fit(body.controller, train, naming.DrivingSettings(camera=camera))
        self._unentered = list(self._bodies)
        self._fronts = {body: body.front for body in self._bodies}
        self._next_round: int | None = None
        self._tasks: list[asyncio.Task[None]] = []

    def log_in(self, controller: str) -> str:
        """On the virtual clock, give a controller a new address, as the radio network does at each login."""
        self._logins += 1
        self.hosts[controller] = str(_VIRTUAL_NETWORK + self._logins)
        return self.hosts[controller]

    def endpoint(self, controller: str) -> Endpoint:
        if self._world.live:
            return Endpoint.parse(self._world.addresses[controller])
        return Endpoint(self.hosts[controller], GROUND_PORT)

    def advance(self) -> None:
        world = self._world
        if self._next_round is None:
            self._open()
        for task in self._tasks:
            if task.done():
                task.result()
        for body in self._bodies:
            if body.front != self._fronts[body]:
                self._pass(body)
        if self._next_round is not None and world.now >= self._next_round:
            self._next_round = world.now + SECOND
            self._enter_numbers()

    def judge(self) -> None:
        journal = self._world.journal
        for body in self._bodies:
            if not (node := self._world.nodes[body.controller]).running:
                continue
            state, via = node.read("Registration.State"), node.read("Registration.Via")
            if journal.change("registration", body, train=body.number, state=state, via=via):
                if state == "registered":
                    route = f"by way of {via}" if via else "directly"
                    journal.say(f"is registered as {node.read('Registration.Name')}, {route}", body.number)
                elif state in ("conflict", "deregistering"):
                    journal.say(node.read("Registration.LastTransition"), body.number)
            before, state = journal.last("remote", body), node.read("RemoteDriving.State")
            if journal.change("remote", body, train=body.number, state=state) and before:
                journal.say(f"remote driving: {node.read('RemoteDriving.LastTransition')}", body.number)

    def _fit(self, name: str, own: Mapping[str, object], driving: naming.DrivingSettings | None) -> None:
        given = {"servers": [self.dns], "waysides": self._areas, **own}
        terms = {"lease": self._keys.lease, "linger": self._keys.linger}
        settings = naming.NamingSettings.model_validate(given).model_copy(update=terms)
        self.log_in(name)
        self._world.blueprint(name).parts.append(_Equipment(self, self._world, settings, driving))

    def _open(self) -> None:
        """Live, this is the first moment in the plant's process, and at which the addresses are known."""
        self._next_round = 0
        self.service.list_waysides({area: (name, self.endpoint(name)) for name, area in self._areas.items()})
        for body in self._bodies:
            self._pass(body)
        if self._world.live:
            servers = [self.service.serve(), *(camera.serve() for camera in self._cameras.values())]
            self._tasks = [asyncio.create_task(server) for server in servers]

    def _pass(self, body: Body) -> None:
        """There is a balise wherever the area changes, and one where each train starts."""
        before, self._fronts[body] = self._fronts[body], body.front
        if balise := self._balises.get(body):
            under = [passage for start, passage in body.trail if start < body.front][-1]
            covered = body.location.track not in self._keys.uncovered
            balise.value = self._areas[self._owners[under.resource]] if covered else 0
        for obstacle in self.obstacles:
            for track, *ends in body.trail.stretches(before, body.front):
                if (
                    track == obstacle.track
                    and min(ends) < obstacle.at <= max(ends)
                    and obstacle.lies(self._world.now)
                ):
                    self._world.journal.say(f"runs into the obstacle on {track}", body.number)

    def _enter_numbers(self) -> None:
        """A driver tries again until it has worked, because the controller may be down."""
        for body in list(self._unentered):
            node = self._world.nodes[body.controller]
            if node.running and node.read("Registration.Number"):
                self._unentered.remove(body)
            elif node.running and self._world.now >= self._keys.entered.get(body.number, 0):
                node.call("Registration.EnterNumber", number=body.number)


class _Equipment(naming.Naming):
    """The project's own part, given the port and the worker that the plant has for it."""

    def __init__(
        self,
        plant: Naming,
        world: World,
        settings: naming.NamingSettings,
        driving: naming.DrivingSettings | None,
    ) -> None:
        super().__init__(settings, plant.service.key, {}, driving)
        self._plant, self._live = plant, world.live

    def line(self, wiring: Wiring) -> Line:
        if self._live:
            return super().line(wiring)
        return self._plant.service.line(wiring.name, lambda: self._plant.hosts[wiring.name])

    def wire(self, assembly: Assembly) -> None:
        layer = assembly.find(MessageLayer)
        assert layer
        ground = layer.channels[GROUND]
        ground.resolve = lambda peer: ""  # The simulator's own list of addresses gives way to the names.
        self.ports = {"port": self._plant.endpoint(assembly.wiring.name).port}
        super().wire(assembly)
        if not self._live:
            by_name = ground.resolve
            ground.resolve = lambda peer: self._station_at(by_name(peer))

    def _station_at(self, address: str) -> str:
        """The virtual network delivers to a controller's name."""
        host = address.rpartition(":")[0]
        return next((name for name, at in self._plant.hosts.items() if at == host), "")


def _owners(world: World, railway: Railway) -> dict[str, str]:
    """Return the wayside of each resource, as the trains' projects have it."""
    held = world.blueprint(railway.bodies[0].controller).sections["track"]["waysides"]
    resources = railway.layout.resources
    return {name: wayside for wayside, own in held.items() for name in (resources if own == "rest" else own)}


def _problems(world: World, keys: NamingKeys, railway: Railway) -> Iterator[Diagnostic]:
    problem, numbers = world.toml.problem, [body.number for body in railway.bodies]
    folded = [number.lower() for number in numbers]
    for number in numbers:
        try:
            checked_number(number)
        except ValueError as error:
            yield problem(("naming",), str(error))
        if folded.count(number.lower()) > 1:
            yield problem(("naming",), f"another running number differs from {number} only in letter case")
    for key, what, names, known in (
        ("entered", "moving train", keys.entered, numbers),
        ("direct", "moving train", keys.direct, numbers),
        ("uncovered", "track", keys.uncovered, list(railway.layout.tracks)),
    ):
        for name in names:
            if name not in known:
                yield problem(("naming", key), f"there is no {what} {name}", did_you_mean(name, known))
    for index, obstacle in enumerate(keys.obstacles):
        try:
            railway.layout.check(obstacle.location)
        except ValueError as error:
            yield problem(("naming", "obstacles", index), str(error))
