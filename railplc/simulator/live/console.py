"""A controller whose commands act on the plant, so that every kind of client can inject a fault."""

import json
from functools import partial
from typing import Any

from pydantic import ValidationError

from ladder.types import BOOL, STRING, Enumeration
from plc.scan import events
from plc.scan.description import Parameter
from plc.scan.requests import Caller, Refused
from plc.scan.scope import Scope
from railplc.project.part import Assembly, Part
from railplc.simulator.scenario import Cause, Event

NAME = "plant"

_KIND = "plant"
_CAUSE = Parameter("cause", Enumeration.of("PlantFault", [cause.name.lower() for cause in Cause]))
_WHERE = Parameter("where", STRING, "As in a scenario, with a comma between two units: B,C")
_CONTROLLER = Parameter("controller", STRING)
_ENDS = Parameter("one", STRING, "An end, such as A.rear"), Parameter("other", STRING, "The other end")
_UNITS = Parameter("one", STRING, "A unit"), Parameter("other", STRING, "Its neighbour")


class Console(Part):
    """A command only logs the scenario's event. The plant reads that, and says if it cannot happen."""

    def wire(self, assembly: Assembly) -> None:
        scope = assembly.wiring.scope("Plant", "Plant", description="The simulated plant")
        for action, description, *parameters in (
            ("fault", "Inject a fault", _CAUSE, _WHERE),
            ("repair", "Repair a fault", _CAUSE, _WHERE),
            ("couple", "Couple two ends", *_ENDS),
            ("split", "Part two units", *_UNITS, Parameter("announced", BOOL, "Tell the train first", True)),
            ("crash", "Cut a controller's power", _CONTROLLER),
            ("restart", "Start a controller again", _CONTROLLER),
        ):
            scope.command(action.capitalize(), partial(_order, scope, action), description, *parameters)


def ordered(event: events.Event) -> Event | None:
    """Return what a console's event asks of the plant."""
    return Event.model_validate_json(str(event.details["event"])) if event.kind == _KIND else None


def _order(scope: Scope, action: str, caller: Caller, **given: Any) -> None:
    if "cause" in given:
        where = [place.strip() for place in given["where"].split(",") if place.strip()]
        keys = {action: Cause[given["cause"].upper()].value, "where": where}
    elif "one" in given:
        keys = {action: [given.pop("one"), given.pop("other")], **given}
    else:
        keys = {action: given["controller"]}
    try:
        scope.log(_KIND, str(Event.model_validate(keys)), event=json.dumps(keys))
    except ValidationError as error:
        raise Refused(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
