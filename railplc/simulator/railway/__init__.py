"""Trains that move on a layout."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railplc.simulator.subject import Subject
    from railplc.simulator.world import World


def subject(world: World) -> Subject | None:
    # The scenario's model imports this package, and these modules import that model.
    from railplc.simulator.railway.railway import Railway
    from railplc.simulator.railway.scene import read_scene

    scene = read_scene(world)
    return Railway(world, scene) if scene else None
