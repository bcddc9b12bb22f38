"""The `[unit]` and `[composition]` tables of a project."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from plc.messages.layer import GENERAL, MessageLayer
from plc.safety.composition.answer import MethodName, compose
from plc.safety.composition.roster import OwnUnit, Roster
from plc.safety.composition.unit import MAX_UNITS, End, UnitSettings
from plc.safety.composition.voltage.method import VoltageMethod
from plc.safety.composition.voltage.settings import VoltageSettings
from plc.safety.couplers import Coupler, CouplerSettings
from plc.settings import Settings
from railplc.project import links
from railplc.project.part import Assembly, Files, Part


class Couplers(Settings):
    front: CouplerSettings | None = None
    rear: CouplerSettings | None = None


class WiredUnit(UnitSettings):
    couplers: Couplers
    """The contacts at each end that this controller serves."""
    slot: Annotated[int, Field(ge=0, le=127)] | None = None
    """Where its couplers' registers lie: the front one's at twice this. A lone unit has slot 0."""

    @property
    def identity(self) -> UnitSettings:
        """What the other units are told."""
        return UnitSettings(id=self.id, cars=self.cars, ends=self.ends)


class CompositionSettings(Settings):
    methods: Annotated[tuple[MethodName, ...], Field(min_length=1)]
    """The methods that must agree, the same throughout a train."""
    voltage: VoltageSettings | None = None
    """The wiring of the voltage line."""


def _one_or_several(value: Any) -> Any:
    return [value] if isinstance(value, Mapping) else value


class Sections(Settings):
    unit: Annotated[
        tuple[WiredUnit, ...],
        Field(max_length=MAX_UNITS),
        BeforeValidator(_one_or_several, json_schema_input_type=WiredUnit | list[WiredUnit]),
    ] = ()
    """The unit that this controller belongs to. By voltage alone, with no links, it may serve several."""
    composition: CompositionSettings | None = None
    """How the train's units and their order are found."""


@dataclass(frozen=True)
class TrainComposition(Part):
    units: tuple[WiredUnit, ...]
    settings: CompositionSettings

    def wire(self, assembly: Assembly) -> None:
        own = [self._wire_unit(assembly, index, unit) for index, unit in enumerate(self.units)]
        if any(len(couplers) < len(unit.ends) for unit, couplers in own):
            return
        wiring, layer, methods = assembly.wiring, assembly.find(MessageLayer), self.settings.methods
        roster = Roster(wiring, own, layer if layer and GENERAL in layer.channels else None)
        with assembly.at("composition"):
            voltage = None
            if self.settings.voltage and MethodName.VOLTAGE in methods:
                voltage = VoltageMethod(wiring, self.settings.voltage, roster)
            compose(wiring, roster, methods, voltage)

    def _wire_unit(self, assembly: Assembly, index: int, unit: WiredUnit) -> OwnUnit:
        alone = len(self.units) == 1
        first = 0 if unit.slot is None and alone else unit.slot
        couplers = {}
        for end in unit.ends:
            with assembly.at("unit", index, "couplers", end.value):
                name = end.value if alone else f"{unit.id}.{end}"
                slot = None if first is None else 2 * first + (end is End.REAR)
                couplers[end.value] = Coupler(assembly.wiring, name, getattr(unit.couplers, end), slot)
        return OwnUnit(unit.identity, couplers)


def read(sections: Sections, files: Files) -> Part | None:
    units, settings = sections.unit, sections.composition
    if units and not settings:
        files.error(("unit",), "a unit needs a [composition] table", 'add one, with methods = ["handshake"]')
    if settings and not units:
        files.error(("composition",), "a composition needs a [unit] table", "add one, with its id and cars")
    if not (units and settings):
        return None
    _check_units(units, files)
    _check_voltage(units, settings, files)
    networks = sections.links if isinstance(sections, links.Sections) else None
    _check_links(units, settings, set(networks.by_name if networks else ()), files)
    return TrainComposition(units, settings)


def _check_units(units: tuple[WiredUnit, ...], files: Files) -> None:
    uses: Counter[str] = Counter()
    for index, unit in enumerate(units):
        for end in End:
            if end in unit.ends and not getattr(unit.couplers, end):
                hint = f'add {end} = {{ free = "...", occupied = "..." }}, naming two inputs'
                files.error(("unit", index, "couplers"), f"unit {unit.id} has no {end} coupler", hint)
            elif end not in unit.ends and getattr(unit.couplers, end):
                message = f"this controller does not serve the {end} end"
                files.error(("unit", index, "couplers", end.value), message, "remove it, or add it to ends")
        names = [f"unit {unit.id}", *(f"car {car.id}" for car in unit.cars)]
        names += [] if unit.slot is None else [f"slot {unit.slot}"]
        uses.update(names)
        for name in (name for name in names if uses[name] > 1):
            files.error(("unit", index), f"{name} is listed twice", "give each its own")


def _check_voltage(units: tuple[WiredUnit, ...], settings: CompositionSettings, files: Files) -> None:
    if MethodName.VOLTAGE not in settings.methods:
        if settings.voltage:
            files.warn(("composition", "voltage"), "this is not used", 'add "voltage" to the methods')
    elif not settings.voltage:
        hint = "name each car's detector and source in [composition.voltage]"
        files.error(("composition", "methods"), "the voltage method is not wired", hint)
    elif any(len(unit.ends) < len(End) for unit in units):
        message = "the voltage method needs one controller for both ends of a unit"
        files.error(("composition", "methods"), message, "use the handshake or the chain")
    else:
        for keys, message in settings.voltage.problems(units):
            files.error(("composition", "voltage", *keys), message)


def _check_links(
    units: tuple[WiredUnit, ...], settings: CompositionSettings, present: set[str], files: Files
) -> None:
    by_link = [method for method in settings.methods if method is not MethodName.VOLTAGE]
    if len(units) > 1 and (by_link or GENERAL in present):
        message = "a controller with several units can use only the voltage method, with no general network"
        files.error(("composition", "methods"), message, "give each unit a controller of its own")
    elif by_link and (missing := [link for link in (GENERAL, *units[0].ends) if link not in present]):
        message = f"the {by_link[0]} method needs these links: {', '.join(missing)}"
        files.error(("composition", "methods"), message, "add them to [links]")
