"""Giving a simulated controller its links: the `[links]` table, the key, and a place on the network."""

from plc.messages.layer import GROUND, MessageLayer
from railplc.project.part import Assembly, Part
from railplc.security.fleet_key import key_text
from railplc.simulator.network import COUPLING_LINKS
from railplc.simulator.world import World

_KEY_FILE = "fleet.key"


def attach(world: World, name: str, link: str, unit: str | None = None) -> None:
    """Put a controller on a link. On the general network, it reaches the train of the unit given."""
    blueprint = world.blueprint(name)
    if link == GROUND and GROUND not in blueprint.sections.get("links", {}):
        blueprint.parts.insert(0, _Directory(world))
    blueprint.files[_KEY_FILE] = key_text(world.fleet_key)
    # On the virtual clock no socket is opened. A live run puts in the addresses of its relay.
    blueprint.add(
        {"links": {"key_file": _KEY_FILE, link: {"listen": "127.0.0.1:0", "everyone": "127.0.0.1:9"}}}
    )
    if link not in COUPLING_LINKS:
        world.network.join(link, name, unit)


class _Directory(Part):
    """Stands in for `[links.ground] peers`, which would have to list every controller in every project."""

    def __init__(self, world: World) -> None:
        self._world = world

    def wire(self, assembly: Assembly) -> None:
        if layer := assembly.find(MessageLayer):
            layer.channels[GROUND].resolve = self._address

    def _address(self, name: str) -> str:
        world = self._world
        station = world.aliases.get(name, name)
        return world.addresses.get(station, "") if world.live else station
