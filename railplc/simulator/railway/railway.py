"""Waysides, trains and points in one simulation, and the operator who opens the area and resets points."""

from __future__ import annotations

from typing import Any

from plc.messages.layer import GROUND
from plc.safety.points import SLOTS
from plc.scan.scan import SECOND
from plc.track.layout import Side
from railplc.failure import Failure
from railplc.simulator.blueprint import duration
from railplc.simulator.links import attach
from railplc.simulator.railway.judge import Judge
from railplc.simulator.railway.points import Blades
from railplc.simulator.railway.scenario import WAYSIDE
from railplc.simulator.railway.scene import POINT_FAULTS, Scene, Standing
from railplc.simulator.railway.train import Body
from railplc.simulator.scenario import Cause, Event
from railplc.simulator.subject import Subject
from railplc.simulator.world import World


class Railway(Subject):
    def __init__(self, world: World, scene: Scene) -> None:
        self._world, self._scene = world, scene
        self.layout = layout = scene.layout
        each = world.scenario.waysides == "each"
        self._owners = {
            name: f"{WAYSIDE}.{n}" if each else WAYSIDE for n, name in enumerate(layout.resources, 1)
        }
        self._waysides = list(dict.fromkeys(self._owners.values()))
        held = {wayside: [name] for name, wayside in self._owners.items()} if each else {WAYSIDE: "rest"}
        self._track = {"track": {"layout": str(scene.file), "waysides": held}}
        for name in self._waysides:
            attach(world, name, GROUND)
            world.blueprint(name).add(self._track)
            world.blueprint(name).early = True
        self.blades = self._fit_points()
        self.bodies = [self._fit_train(train) for train in scene.trains]
        # An event can name a wayside by any resource that it holds.
        world.aliases |= {name: owner for name, owner in self._owners.items() if name not in world.aliases}
        self._judge = Judge(world, layout, self.bodies, self.blades)
        self._time: int | None = None
        self._moved = [False] * len(self.bodies)
        self._driven: list[Blades] = []
        self._formation = world.formation.version
        self._coupled = {body.number: body.keys.unit_ids for body in self.bodies}
        self._mended: dict[str, Blades] = {}
        self._next_round = 0
        self._shunted = False
        """A train was moved by something other than its own traction."""

    @property
    def ready(self) -> bool:
        nodes = [self._world.nodes[name] for name in self._waysides]
        if refusal := next((o.reason for node in nodes for o in node.outcomes if not o.accepted), None):
            raise Failure(refusal)
        return all(node.read("Reservation.Open") for node in nodes)

    @property
    def finished(self) -> bool | None:
        bound = [train.arrived for train in self._judge.trains if train.body.keys.goal]
        return all(bound) if bound else None

    def start(self) -> None:
        for node in (self._world.nodes[name] for name in self._waysides):
            for train in self._scene.trains:
                node.call("Reservation.Place", **_placing(train))
            node.call("Reservation.OpenArea")

    def put_back(self) -> None:
        """Stand every train where it began, and place it. Its route and bulletins must be gone by then."""
        for body, train in zip(self.bodies, self._scene.trains, strict=True):
            body.put_back(train.stand)
        self._shunted = True
        self.start()

    def apply(self, event: Event) -> None:
        if event.cause not in POINT_FAULTS:
            return
        for blades in self.blades.values():
            if {blades.name, self.layout.junction_of[blades.name]} & set(event.where):
                if event.cause is Cause.POINTS_STUCK:
                    blades.stuck = bool(event.fault)
                else:
                    blades.trailed_at = self._world.now if event.fault else None
                blades.show()
                if event.repair:
                    self._mended[blades.name] = blades

    def advance(self) -> None:
        world = self._world
        if world.now < 0:
            return
        seconds = 0.0 if self._time is None else (world.now - self._time) / SECOND
        self._driven = [
            blades for blades in self.blades.values() if blades.advance(seconds) or self._time is None
        ]
        self._time = world.now
        if world.formation.version != self._formation:
            self._formation = world.formation.version
            for body in self.bodies:
                self._part(body)
                self._rejoin(body)
        self._moved = [self._move(body, seconds) or self._shunted for body in self.bodies]
        self._shunted = False
        if world.now >= self._next_round:
            self._operate()

    def judge(self) -> None:
        changes = [self._log_points(blades) for blades in self._driven]
        self._judge.judge(self._moved, self._driven)
        # A reader of the log must see where the trains are now, and not where they were a second ago.
        if any(changes):
            self._judge.write()

    def conclude(self) -> None:
        self._judge.write()
        for train in self._judge.trains:
            body, node = train.body, self._world.nodes[train.body.controller]
            if body.keys.goal and not train.arrived:
                why = node.read("Train.Waiting") if node.running else "its controller is down"
                text = f"has not arrived, and is at {body.location.track} {body.location.at:.0f} m"
                self._world.journal.say(f"{text}: {why}" if why else text, body.number)

    def _fit_points(self) -> dict[str, Blades]:
        """They lie as a train on them needs, or else as the flank of a train needs, or else straight."""
        held = [passage for train in self._scene.trains for passage in train.stand.passages]
        lies = dict(
            setting for junction in self.layout.junctions.values() for setting in junction.ways[0].settings
        )
        lies |= dict(setting for passage in held for setting in passage.flank)
        lies |= dict(setting for passage in held for setting in passage.settings)
        fitted = {}
        for number, (machine, junction) in enumerate(self.layout.junction_of.items()):
            plan = self._world.blueprint(self._owners[junction])
            fitted[machine] = blades = Blades(
                machine, plan, f"points{number + 1}", lies.get(machine, Side.LEFT)
            )
            plan.add({"point_machine": [blades.wiring | {"slot": number if number < SLOTS else None}]})
        return fitted

    def _fit_train(self, train: Standing) -> Body:
        world, keys = self._world, train.keys
        assert keys.number and keys.start
        name = keys.unit_ids[0] if keys.units else keys.number
        world.aliases[keys.number] = name
        attach(world, name, GROUND)
        body = Body(keys, train.length, train.stand, world.blueprint(name))
        stops: list[dict[str, Any]] = [
            {"track": s.track, "at": s.at, "dwell": duration(s.dwell)} for s in keys.stops
        ]
        given = {"number", "speed", "start", "acceleration", "service_brake", "emergency_brake", "margin"}
        settings = keys.model_dump(mode="json", include=given) | {
            "length": train.length,
            "stops": stops + ([keys.goal.model_dump()] if keys.goal else []),
            "sharing": world.scenario.sharing,
            "wait_for_departure": keys.depart > 0,
        }
        world.blueprint(name).add(self._track | {"train": settings | body.wiring})
        return body

    def _move(self, body: Body, seconds: float) -> bool:
        world, units = self._world, self._coupled[body.number]
        held, emergency = (not braked.isdisjoint(units) for braked in (world.held, world.emergency))
        moved = body.advance(seconds, held, emergency, self._judge.steer)
        for speed, riding in ((body.speed, units), *((part.speed, part.units) for part in body.left_behind)):
            world.speeds |= dict.fromkeys(riding, speed)
        return moved

    def _part(self, body: Body) -> None:
        """Leave behind the units that are no longer coupled to the leading one."""
        formation, units = self._world.formation, self._coupled[body.number]
        ahead = {placed.unit for placed in formation.consist_of(units[0])} if units else set()
        if lost := [unit for unit in units if unit not in ahead]:
            self._coupled[body.number] = kept = [unit for unit in units if unit in ahead]
            cars = [sum(len(formation.cars[unit]) for unit in some) for some in (kept, body.keys.unit_ids)]
            body.part(body.length * cars[0] / cars[1], lost)

    def _rejoin(self, body: Body) -> None:
        units = self._coupled[body.number]
        while body.left_behind:
            train = {placed.unit for placed in self._world.formation.consist_of(units[0])}
            if not train.issuperset(body.left_behind[-1].units):
                break
            units.extend(body.rejoin())
            self._shunted = True

    def _operate(self) -> None:
        """Commands are given again until they have worked, because a controller may be down."""
        world = self._world
        departures = [body.keys.depart for body in self.bodies if body.keys.depart > world.now]
        self._next_round = min([world.now + SECOND, *departures])
        for body in self.bodies:
            node = world.nodes[body.controller]
            if 0 < body.keys.depart <= world.now and node.running and not node.read("Train.Departed"):
                node.call("Train.Depart")
        for name, blades in self._mended.items():
            node = world.nodes[blades.wayside]
            if (
                node.running
                and not blades.faulty
                and node.read(f"Points.{name}.Position") in ("trailed", "failed")
            ):
                world.journal.say(f"* an operator resets the points {name}")
                node.call(f"Points.{name}.Reset")

    def _log_points(self, blades: Blades) -> bool:
        junction = self.layout.junction_of[blades.name]
        moving = any(self.blades[machine].moving for machine in self.layout.junctions[junction].machines)
        changed = self._world.journal.change("points", junction, id=junction, moving=moving)
        if changed and moving:
            self._world.journal.say(f"the points {junction} move")
        return changed


def _placing(train: Standing) -> dict[str, Any]:
    """The arguments of `Reservation.Place`."""
    keys = train.keys
    assert keys.start
    arguments = {"train": keys.number, "length": train.length, "margin": keys.margin}
    if keys.journey:
        arguments |= {"goal_track": keys.journey[0].track, "goal_at": keys.journey[0].at}
    return arguments | keys.start.model_dump(mode="json")
