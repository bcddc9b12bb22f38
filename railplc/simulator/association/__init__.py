"""The units' I/O guards and computers, the train's program, and the judge of who drives."""

from railplc.simulator.association.fleet import Fleet
from railplc.simulator.subject import Subject
from railplc.simulator.world import World


def subject(world: World) -> Subject | None:
    return Fleet(world) if world.formation.consists else None
