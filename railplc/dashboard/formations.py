"""Which of the hosted units belong together, and in what order to draw them.

A proven composition says so itself. Without one, the coupling links or the last staircase still show where a
fault lies, and the formation is marked as unproven.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from plc.safety.composition.finding import Order, Placed, is_backwards, turned
from plc.safety.composition.unit import End, UnitSettings
from railplc.reports.readings import Readings

_Joints = Mapping[tuple[str, str], tuple[str, str]]
"""From a unit and its end to the unit and end that face it."""


@dataclass(frozen=True)
class Witness:
    """A controller that finds a composition, with the units that it serves."""

    readings: Readings
    units: Sequence[UnitSettings]

    @property
    def is_current(self) -> bool:
        return self.readings.is_usable("Composition.State")

    @property
    def order(self) -> Order:
        """Empty unless it is proven now."""
        names = self.readings["Composition.Units"] if self.is_current else ()
        return tuple(Placed(name.removeprefix("~"), name.startswith("~")) for name in names)


@dataclass(frozen=True)
class Formation:
    order: Order
    witnesses: Sequence[Witness]
    prover: Witness | None = None


def formations(witnesses: Sequence[Witness]) -> list[Formation]:
    """Each witness is in exactly one."""
    provers: dict[Order, list[Witness]] = {}
    doubters = []
    for witness in witnesses:
        if order := witness.order:
            provers.setdefault(order, []).append(witness)
        else:
            doubters.append(witness)
    found: list[Formation] = []

    def gather(order: Order, agreeing: list[Witness]) -> None:
        names = {placed.id for placed in order}
        aboard = [witness for witness in doubters if witness.units[0].id in names]
        doubters[:] = [witness for witness in doubters if witness.units[0].id not in names]
        found.append(Formation(order, [*agreeing, *aboard], next(iter(agreeing), None)))

    for order, agreeing in provers.items():
        gather(order, agreeing)
    joints = _joints(doubters)
    while doubters:
        drawn = {placed.id for formation in found for placed in formation.order}
        first = doubters[0]
        gather(
            _by_staircase(first) if len(first.units) > 1 else _by_links(first.units[0].id, joints, drawn), []
        )
    return sorted(found, key=lambda formation: formation.order)


def _joints(witnesses: Sequence[Witness]) -> _Joints:
    """A stopped controller's last word counts too: it is all that is known of where that unit stands."""
    joints = {}
    for witness in sorted(witnesses, key=lambda witness: witness.is_current):
        for end in End:
            unit, _, facing = witness.readings.get(f"Roster.{end.capitalize()}Neighbour", "").rpartition(".")
            if unit:
                here = witness.units[0].id, str(end)
                joints[here], joints[unit, facing] = (unit, facing), here
    return joints


def _by_links(unit: str, joints: _Joints, drawn: set[str]) -> Order:
    order: Order = (Placed(unit),)
    for _ in End:
        while beyond := joints.get((order[-1].id, order[-1].trailing)):
            if beyond[0] in drawn or any(placed.id == beyond[0] for placed in order):
                break
            order += (Placed(beyond[0], beyond[1] == End.REAR),)
        order = turned(order)
    return turned(order) if is_backwards(order) else order


def _by_staircase(witness: Witness) -> Order:
    steps = {step["Car"]: place for place, step in enumerate(witness.readings.get("Voltage.Staircase", ()))}
    places = {unit.id: [steps.get(car.id, len(steps)) for car in unit.cars] for unit in witness.units}
    return tuple(
        Placed(unit, places[unit][0] > places[unit][-1]) for unit in sorted(places, key=places.__getitem__)
    )
