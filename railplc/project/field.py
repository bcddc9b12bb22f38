"""Field devices and their points."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

from gateway.modbus.device import Device, Heartbeat
from gateway.modbus.health import DeviceAlarms, health_points
from gateway.modbus.routes import Route
from ladder.diagnostics import Diagnostic, InputError, Place, Severity
from plc.scan.points import Point
from plc.scan.tags import MAX_TAGS
from plc.settings import Settings
from railplc.iolist.clashes import find_clashes
from railplc.iolist.devices import DeviceSettings
from railplc.iolist.entries import Entry, PointSettings
from railplc.iolist.resolution import Listed, resolve
from railplc.iolist.sheets import read_io_list
from railplc.project.core import FileNames
from railplc.project.part import Assembly, Files, Part
from railplc.tomlfile import Key


class Sections(Settings):
    io_list: FileNames = ()
    """CSV or XLSX files with more points, relative to this file. `io.xlsx#Doors` names a worksheet."""
    device: tuple[DeviceSettings, ...] = ()
    """The Modbus devices that are polled."""


class FieldPart(Part):
    def __init__(self, devices: Sequence[Device], listed: Sequence[Listed]) -> None:
        self.devices = devices
        self.listed = listed
        """Device by device, in the order in which they are written."""

    def points(self) -> Sequence[Point]:
        return [*(listed.point for listed in self.listed), *health_points(self.devices)]

    def place_of(self, point: str) -> Place | None:
        return next((listed.place for listed in self.listed if listed.name.lower() == point.lower()), None)

    def wire(self, assembly: Assembly) -> None:
        DeviceAlarms(assembly.wiring, self.devices)


def read(sections: Sections, files: Files) -> FieldPart | None:
    _check_devices(sections.device, files)
    settings = {device.name: device for device in sections.device}
    by_device: dict[str, list[Listed]] = {device.name: [] for device in sections.device}
    for count, entry in enumerate(_entries(sections, files), 1):
        if count > MAX_TAGS:
            raise InputError(
                Diagnostic("I009", f"there are more points than the limit of {MAX_TAGS:,}", entry.place)
            )
        if point := _resolved(entry, settings[entry.device], files):
            by_device[entry.device].append(point)
    if not sections.device:
        return None

    beats = [_heartbeat(index, device, files) for index, device in enumerate(sections.device)]
    listed = [point for points in by_device.values() for point in points]
    units = {device.name: (str(device.route), device.unit) for device in sections.device}
    files.diagnostics += find_clashes([*listed, *filter(None, beats)], units)
    for index, (device, beat) in enumerate(zip(sections.device, beats, strict=True)):
        files.diagnostics += _check_widths(device, by_device[device.name])
        if not (by_device[device.name] or beat or files.diagnostics):
            files.warn(("device", index), f"{device.name} has no points, so it is never asked anything")
    devices = [_device(d, by_device[d.name], beat) for d, beat in zip(sections.device, beats, strict=True)]
    return FieldPart(devices, listed)


def _entries(sections: Sections, files: Files) -> Iterator[Entry]:
    for index, device in enumerate(sections.device):
        for row, point in enumerate(device.points):
            keys = "device", index, "points", row
            if written := _in_hex(files, *keys):
                point = point.model_copy(update={"address": written})
            yield Entry(device.name, point, files.toml.place(*keys, "name"))
    for index, name in enumerate(sections.io_list):
        file, _, worksheet = (name, "", "") if files.path(name).is_file() else name.partition("#")
        if (path := files.path(file)).is_file():
            yield from read_io_list(path, worksheet or None, sections.device, files.diagnostics)
        else:
            files.error(("io_list", index), f"there is no file {path}", "names are relative to this file")


def _in_hex(files: Files, *keys: Key) -> str:
    """TOML turns an unquoted 0x10 into 16, which a device with hex addresses would take for 0x16."""
    written = files.toml.literal(*keys, "address")
    return written if written.startswith("0x") else ""


def _resolved(entry: Entry, device: DeviceSettings, files: Files) -> Listed | None:
    try:
        return resolve(entry, device.conventions)
    except InputError as error:
        files.diagnostics += error.diagnostics
        return None


def _heartbeat(index: int, device: DeviceSettings, files: Files) -> Listed | None:
    """It is an output like any other, except that it has no tag."""
    if not (beat := device.heartbeat):
        return None
    address = _in_hex(files, "device", index, "heartbeat") or beat.address
    point = PointSettings.model_construct(
        name="heartbeat", address=address, table=beat.table, bit=beat.bit, direction="output"
    )
    listed = _resolved(
        Entry(device.name, point, files.toml.place("device", index, "heartbeat")), device, files
    )
    return listed._replace(wired=replace(listed.wired, tag="")) if listed else None


def _device(settings: DeviceSettings, points: Sequence[Listed], beat: Listed | None) -> Device:
    """Each of a device's fields is the setting of the same name, except its points and its heartbeat."""
    alike = {field.name: getattr(settings, field.name) for field in fields(Device)}
    alike["points"] = tuple(point.wired for point in points)
    alike["heartbeat"] = beat and settings.heartbeat and Heartbeat(beat.wired, settings.heartbeat.period)
    return Device(**alike)


def _check_devices(devices: Sequence[DeviceSettings], files: Files) -> None:
    names = {"heartbeat": "a tag of Devices", "tripped": "a tag of Devices"}
    routes: dict[str, tuple[Route, str]] = {}
    for index, device in enumerate(devices):
        if taken := names.get(device.name.lower()):
            files.error(("device", index, "name"), f"{device.name} is the name of {taken}", "rename it")
        names[device.name.lower()] = "another device"
        route, first = routes.setdefault(str(device.route), (device.route, device.name))
        if route != device.route:
            message = (
                f"{device.name} shares {route} with {first}, but not its framing, baud, parity or stop bits"
            )
            files.error(("device", index), message, "one line has one set of settings")


def _check_widths(device: DeviceSettings, points: Sequence[Listed]) -> Iterator[Diagnostic]:
    for point in points:
        length = point.wired.stretch.length
        if point.wired.output and length > 1 and device.writes == "single":
            message = f"{point.name} takes {length} single writes, and {device.name} may act on part of it"
            yield Diagnostic("I013", message, point.place, severity=Severity.WARNING)
        elif length > device.max_registers:
            message = f"{point.name} takes {length} registers, more than the max_registers of {device.name}"
            yield Diagnostic("I014", message, point.place)
