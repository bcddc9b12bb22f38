"""From a running number to the dashboard that can drive that train."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from gateway.dns.client import Entry, Unavailable
from plc.endpoint import Endpoint
from railplc.dashboard.context import Problem
from railplc.project.naming import Naming
from railplc.reports.readings import Readings
from railplc.runtime.site import Hosted


async def find_train(controllers: Sequence[Hosted], number: str) -> dict[str, Any]:
    """Say where the train is: a `controller` of this server, or the `url` of its own dashboard."""
    naming = next(filter(None, (hosted.project.part(Naming) for hosted in controllers)), None)
    if not naming:
        raise Problem(404, "this controller has no name service: add [naming] to its project")
    try:
        name = naming.settings.of_number(number)
    except ValueError as error:
        raise Problem(400, str(error)) from None
    here = [hosted for hosted in controllers if _read(hosted, "Number").lower() == number.lower()]
    try:
        entry = await naming.client().look_up(name)
    except Unavailable as error:
        # A driver who has reached the train must not be shut out of it by the name service.
        entry, here = None, [hosted for hosted in here if _read(hosted, "State") != "conflict"]
        if len(here) != 1:
            raise Problem(503, f"no name server can be used: {error}") from None
    else:
        if not entry:
            raise Problem(404, f"no train is registered as {name}")
        here = [hosted for hosted in here if _read(hosted, "Engine") == entry.details.get("engine")]
    return {
        "number": number,
        "name": name,
        "address": entry.address if entry else _read(here[0], "Address"),
        "controller": here[0].project.name if here else None,
        "drivable": bool(here) and "RemoteDriving" in here[0].access.description.items,
        "url": _dashboard_of(entry, number) if entry and not here else None,
    }


def _read(hosted: Hosted, member: str) -> str:
    return str(Readings(hosted).get(f"Registration.{member}", ""))


def _dashboard_of(entry: Entry, number: str) -> str | None:
    try:
        endpoint = Endpoint.parse(f"{entry.address}:{entry.details.get('web', '')}")
    except ValueError:
        return None
    if endpoint.host != entry.address:
        return None
    return f"{'http' if endpoint.is_loopback else 'https'}://{endpoint}/#/driving?number={quote(number)}"
