"""The name service, balises and cameras. A scenario has them only if it has a `[naming]` table."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from railplc.simulator.subject import Subject
    from railplc.simulator.world import World


def subject(world: World) -> Subject | None:
    if (keys := world.scenario.naming) is None:
        return None
    from railplc.simulator.naming.naming import Naming  # Other scenarios start sooner without dnspython.

    return Naming(world, keys)
