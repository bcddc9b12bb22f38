"""The track in a project: `[[point_machine]]`, `[track]` and `[train]`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from ladder.diagnostics import InputError, did_you_mean
from plc.messages.layer import GROUND, MessageLayer
from plc.safety.composition.answer import Composition
from plc.safety.points import PointMachine, PointMachineSettings
from plc.safety.reservation.onboard import Onboard
from plc.safety.reservation.settings import Spot, Text, TrainSettings
from plc.safety.reservation.supervision import Supervision
from plc.safety.reservation.wayside import Wayside
from plc.scan.scope import WiringError
from plc.settings import Name, Settings
from plc.track.layout import Layout
from railplc.project.part import Assembly, Files, Part
from railplc.tomlfile import Key


class TrackSettings(Settings):
    """The same on every train and wayside of a railway."""

    layout: str
    """A railML, RailJSON or TOML file, relative to this one."""
    waysides: Annotated[Mapping[Name, tuple[Text, ...] | Literal["rest"]], Field(min_length=1)]
    """By controller name, the resources that each holds. A track stands for all its sections, and one
    controller may have the "rest"."""


class Sections(Settings):
    point_machine: tuple[PointMachineSettings, ...] = ()
    """Each drives and detects one set of points."""
    track: TrackSettings | None = None
    """The layout and who holds what. A controller whose name is among the waysides is one."""
    train: TrainSettings | None = None
    """Makes this an on-board controller, which reserves track and supervises speed."""


@dataclass(frozen=True)
class Track(Part):
    machines: tuple[PointMachineSettings, ...]
    layout: Layout | None
    owners: Mapping[str, str]
    train: TrainSettings | None

    def wire(self, assembly: Assembly) -> None:
        wiring, machines = assembly.wiring, {}
        for index, settings in enumerate(self.machines):
            with assembly.at("point_machine", index):
                machines[settings.id] = PointMachine(wiring, settings)
        if self.layout is None or len(machines) < len(self.machines):
            return
        with assembly.at("track"):
            layer = assembly.find(MessageLayer)
            if layer is None or GROUND not in layer.channels:
                raise WiringError("reservation needs the ground link", "add ground to [links]")
            if self.train:
                with assembly.at("train"):
                    self._wire_train(assembly, layer, self.layout, self.train)
            else:
                self._wire_wayside(assembly, layer, self.layout, machines)

    def _wire_train(
        self, assembly: Assembly, layer: MessageLayer, layout: Layout, train: TrainSettings
    ) -> None:
        wiring = assembly.wiring
        if {wiring.name, train.number} & set(self.owners.values()):
            raise WiringError("a train cannot have the name of a wayside")
        Supervision(wiring, Onboard(wiring, layer, layout, self.owners, train, assembly.find(Composition)))

    def _wire_wayside(
        self, assembly: Assembly, layer: MessageLayer, layout: Layout, machines: Mapping[str, PointMachine]
    ) -> None:
        name = assembly.wiring.name
        own = [resource for resource, owner in self.owners.items() if owner == name]
        if not own:
            hint = (
                did_you_mean(name, set(self.owners.values())) or "name it among the waysides, or add [train]"
            )
            raise WiringError(f"this controller, {name}, holds no resource and is no train", hint)
        wanted = {
            machine for machine, junction in layout.junction_of.items() if self.owners[junction] == name
        }
        if missing := sorted(wanted - machines.keys()):
            raise WiringError(
                f"no machine is declared for the points {_some(missing)}", "add [[point_machine]] for each"
            )
        if foreign := sorted((machines.keys() - wanted) & layout.junction_of.keys()):
            raise WiringError(f"the points {_some(foreign)} belong to another wayside", "declare them there")
        Wayside(assembly.wiring, layer, layout, own, machines)


def read(sections: Sections, files: Files) -> Part | None:
    if sections.track is None:
        if sections.train:
            files.error(("train",), "a train needs to know the track", "add [track] with layout and waysides")
        return Track(sections.point_machine, None, {}, None) if sections.point_machine else None
    if (layout := _read_layout(sections.track, files)) is None:
        return None
    problems = len(files.diagnostics)
    owners = _owners(sections.track, layout, files)
    if train := sections.train:
        for keys, message, hint in misplaced(layout, train.stops, start=train.start):
            files.error(("train", *keys), message, hint)
    return (
        Track(sections.point_machine, layout, owners, train) if len(files.diagnostics) == problems else None
    )


def misplaced(
    layout: Layout, stops: Sequence[Spot], **named: Spot | None
) -> Iterator[tuple[tuple[Key, ...], str, str]]:
    """The keys of each of a train's places that is not on the layout, what is wrong, and a hint."""
    spots: dict[tuple[Key, ...], Spot] = {(key,): spot for key, spot in named.items() if spot}
    spots |= {("stops", index): stop for index, stop in enumerate(stops)}
    for keys, spot in spots.items():
        try:
            layout.check(spot.location)
        except ValueError as error:
            yield (
                keys,
                str(error),
                "" if spot.track in layout.tracks else did_you_mean(spot.track, layout.tracks),
            )


def _read_layout(settings: TrackSettings, files: Files) -> Layout | None:
    from railplc.layouts import read_layout  # Only a project with a layout pays for lxml.

    try:
        reading = read_layout(files.path(settings.layout))
    except InputError as error:
        files.diagnostics += error.diagnostics
        return None
    files.diagnostics += reading.warnings
    return reading.layout


def _owners(settings: TrackSettings, layout: Layout, files: Files) -> dict[str, str]:
    owners: dict[str, str] = {}
    named: dict[str, list[str]] = {}
    for section in layout.sections.values():
        named.setdefault(section.track, []).append(section.id)
    named |= {name: [name] for name in layout.resources}
    for wayside, names in settings.waysides.items():
        for name in () if names == "rest" else names:
            keys = ("track", "waysides", wayside)
            if name not in named:
                files.error(keys, f"the layout has no resource or track {name}", did_you_mean(name, named))
            for resource in named.get(name, ()):
                if owners.setdefault(resource, wayside) != wayside:
                    files.error(keys, f"both {owners[resource]} and {wayside} hold {resource}")
    rest = [wayside for wayside, names in settings.waysides.items() if names == "rest"]
    left_over = [resource for resource in layout.resources if resource not in owners]
    if len(rest) > 1:
        files.error(("track", "waysides"), f"both {rest[0]} and {rest[1]} hold the rest")
    elif left_over and not rest:
        files.error(("track", "waysides"), f"no wayside holds {_some(left_over)}", 'give one of them "rest"')
    return {resource: owners.get(resource) or "".join(rest) for resource in layout.resources}


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
