"""The `[association]` table of a project: a unit's I/O guard, a train's computer, or both."""

from dataclasses import dataclass
from typing import Self

from pydantic import model_validator

from ladder.program import Program
from plc.messages.layer import GENERAL, MessageLayer
from plc.safety.association.computer.function import Computer
from plc.safety.association.computer.replica import MAX_STATE
from plc.safety.association.exchange import Exchange
from plc.safety.association.integrity.function import Integrity
from plc.safety.association.io_guard import IoGuard
from plc.safety.association.signals import Signals, SignalSettings
from plc.safety.association.terms import Terms
from plc.safety.association.times import TimeSettings
from plc.safety.association.unit_io import GuardSettings
from plc.safety.composition.answer import Composition
from plc.safety.composition.unit import Id
from plc.scan.scope import WiringError
from plc.settings import Settings
from railplc.project.part import Assembly, Files, Part


class ComputerSettings(Settings):
    unit: Id
    """The unit that it is installed in."""


class AssociationSettings(SignalSettings, TimeSettings):
    guard: GuardSettings | None = None
    """Makes this controller the guard of its unit's outputs."""
    computer: ComputerSettings | None = None
    """Makes this controller a computer, whose programs may drive the whole train."""

    @model_validator(mode="after")
    def _has_a_role(self) -> Self:
        if not (self.guard or self.computer):
            raise ValueError("add [association.guard], [association.computer] or both")
        return self


class Sections(Settings):
    association: AssociationSettings | None = None
    """One master for the whole train's I/O, with a hot standby."""


@dataclass(frozen=True)
class Association(Part):
    settings: AssociationSettings

    def wire(self, assembly: Assembly) -> None:
        settings, wiring, layer = self.settings, assembly.wiring, assembly.find(MessageLayer)
        with assembly.at("association"):
            period = wiring.scan.period
            terms = Terms(Signals(settings), settings.times(period, layer.tick if layer else period))
            if not (settings.guard and settings.computer) and not (layer and GENERAL in layer.channels):
                raise WiringError(
                    "guards and computers talk on the general network", "add general to [links]"
                )
            exchange = Exchange(wiring, layer)
            if settings.guard:
                with assembly.at("association", "guard"):
                    _wire_guard(assembly, exchange, terms, settings.guard)
            if settings.computer:
                Computer(wiring, exchange, terms, settings.computer.unit)
                with assembly.at("association", "computer", "unit"):
                    _check_unit(assembly.find(Composition), settings.computer.unit)

    def check(self, program: Program, files: Files) -> None:
        if self.settings.computer and (size := len(program.initial)) > MAX_STATE:
            message = f"the programs' variables take {size:,} bytes, and the limit is {MAX_STATE:,}"
            hint = "they are sent to the standby in one message: move large tables to another controller"
            files.error(("programs",), message, hint)


def read(sections: Sections, files: Files) -> Part | None:
    if not (settings := sections.association):
        return None
    if settings.guard and settings.computer:
        message = "this controller is both a guard and a computer, so losing it also loses its unit's outputs"
        hint = "a takeover without a glitch needs them in two controllers"
        files.warn(("association", "computer"), message, hint)
    return Association(settings)


def _wire_guard(assembly: Assembly, exchange: Exchange, terms: Terms, settings: GuardSettings) -> None:
    if not (composition := assembly.find(Composition)):
        raise WiringError("a guard needs its unit's composition", "add [unit] and [composition]")
    integrity = Integrity(assembly.wiring, exchange, terms.times, settings, composition)
    IoGuard(assembly.wiring, exchange, terms, settings, composition, integrity)


def _check_unit(composition: Composition | None, unit: str) -> None:
    if composition and composition.unit.id != unit:
        raise WiringError(f"this controller belongs to unit {composition.unit.id}, not to {unit}")
