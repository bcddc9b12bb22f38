"""Units that couple and part: their couplers, their voltage line, and the judge of their composition."""

from railplc.simulator.composition.units import Units
from railplc.simulator.subject import Subject
from railplc.simulator.world import World


def subject(world: World) -> Subject | None:
    return Units(world) if world.formation.consists else None
