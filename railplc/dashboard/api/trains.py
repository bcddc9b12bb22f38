"""The trains as the hosted units and computers know them."""

from collections.abc import Iterable, Sequence
from typing import Any

from aiohttp import web

from plc.safety.composition.finding import Placed
from plc.safety.composition.unit import End, UnitSettings
from railplc.dashboard.context import SITE, reply
from railplc.dashboard.formations import Formation, Witness, formations
from railplc.project.association import Association
from railplc.project.composition import TrainComposition
from railplc.reports.readings import Readings

routes = web.RouteTableDef()

_METHODS = {"handshake": "Handshake.State", "chain": "Chain.State", "voltage": "Voltage.Result"}
_WORST_FIRST = ("failed", "stopped", "unknown", "searching", "degraded", "complete", "confirmed")


@routes.get("/api/v1/trains")
async def trains(request: web.Request) -> web.Response:
    witnesses, computers = [], []
    for controller in request.app[SITE].controllers:
        project = controller.project
        if composition := project.part(TrainComposition):
            witnesses.append(Witness(Readings(controller), composition.units))
        if (association := project.part(Association)) and association.settings.computer:
            computers.append(_computer(Readings(controller), association.settings.computer.unit))
    return reply(
        {"trains": [_train(formation) for formation in formations(witnesses)], "computers": computers}
    )


def _train(formation: Formation) -> dict[str, Any]:
    current = [witness.readings for witness in formation.witnesses if witness.is_current]
    state = _worst(current, "Composition.State")
    whole = formation.prover.readings["Composition.Value"] if formation.prover else {}
    faults = {
        (fault["Cause"], fault["Where"]): fault["Message"]
        for each in current
        for fault in each["Composition.Faults"]
    }
    spokesman = next((each for each in current if each["Composition.State"] == state), None)
    return {
        "state": state,
        "usable": bool(current),
        "proven": bool(whole) and state in ("confirmed", "degraded"),
        "reason": spokesman["Composition.Reason"] if spokesman else "none of its controllers is running",
        "number": next((each["Train.Number"] for each in current if "Train.Number" in each), None),
        "length": whole.get("Length"),
        "mass": whole.get("Mass"),
        "checksum": whole.get("Checksum"),
        "methods": {
            method: _worst(current, tag)
            for method, tag in _METHODS.items()
            if any(tag in witness.readings for witness in formation.witnesses)
        },
        "faults": [
            {"cause": cause, "where": where.split(",") if where else [], "message": message}
            for (cause, where), message in faults.items()
        ],
        "units": [_unit(placed, formation.witnesses, whole.get("Cars", ())) for placed in formation.order],
        "staircase": _staircase(current),
    }


def _worst(controllers: Iterable[Readings], tag: str) -> str:
    """While a train's controllers differ, the page shows the least that any of them is sure of."""
    states = {each[tag] if each.is_usable(tag) else "unknown" for each in controllers if tag in each}
    return next((state for state in _WORST_FIRST if state in states), "unknown")


def _staircase(controllers: Sequence[Readings]) -> list[dict[str, Any]]:
    surveys = (each["Voltage.Staircase"] for each in controllers if each.is_usable("Voltage.Staircase"))
    return [
        {"car": step["Car"], **{key.lower(): None if step[key] == -1 else step[key] for key in ("V1", "V2")}}
        for step in next(filter(None, surveys), ())
    ]


def _unit(
    placed: Placed, witnesses: Sequence[Witness], proven_cars: Sequence[dict[str, Any]]
) -> dict[str, Any]:
    own = [(each, unit) for each in witnesses for unit in each.units if unit.id == placed.id]
    cars = [{"id": car["Id"], "reversed": car["Reversed"]} for car in proven_cars if car["Unit"] == placed.id]
    if own and not cars:
        declared = [{"id": car.id, "reversed": car.reversed != placed.reversed} for car in own[0][1].cars]
        cars = declared[::-1] if placed.reversed else declared
    guards = [each.readings for each, _ in own if "Guard.State" in each.readings]
    return {
        "id": placed.id,
        "reversed": placed.reversed,
        "cars": cars,
        "controllers": [{"name": each.readings.name, "usable": each.is_current} for each, _ in own],
        "couplers": {end: _coupler(each, unit, end) for each, unit in own for end in unit.ends},
        "guard": _guard(guards[0]) if guards else None,
    }


def _coupler(witness: Witness, unit: UnitSettings, end: End) -> str:
    tag = f"Couplers.{unit.id}.{end}.State" if len(witness.units) > 1 else f"Couplers.{end}.State"
    return str(witness.readings[tag]) if witness.readings.is_usable(tag) else "unknown"


def _guard(readings: Readings) -> dict[str, Any]:
    members = (
        "Guard.State",
        "Guard.Holder",
        "Guard.Standby",
        "Guard.Epoch",
        "Guard.Driven",
        "Integrity.Emergency",
    )
    return {
        "usable": readings.is_usable("Guard.State"),
        "integrity": readings["Integrity.State"],
        **{member.partition(".")[2].lower(): readings[member] for member in members},
    }


def _computer(readings: Readings, unit: str) -> dict[str, Any]:
    return {
        "name": readings.name,
        "unit": unit,
        "usable": readings.is_usable("Association.Role"),
        "in_step": readings["Association.InStep"],
        **{
            member.lower(): readings[f"Association.{member}"]
            for member in ("Role", "State", "Master", "Standby", "Epoch", "Driving")
        },
    }
