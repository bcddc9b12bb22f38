"""Points that cannot both be: one name twice, one located address twice, or overlapping data."""

from collections.abc import Iterator, Mapping, Sequence

from gateway.modbus.protocol import Table
from ladder.diagnostics import Diagnostic
from railplc.iolist.resolution import Listed


def find_clashes(points: Sequence[Listed], units: Mapping[str, object]) -> Iterator[Diagnostic]:
    """`units` tells, for each device's name, which real unit it is. Two devices may be the same one."""
    names: dict[str, Listed] = {}
    located: dict[str, Listed] = {}
    users: dict[tuple[object, Table, int], list[Listed]] = {}
    for point in points:
        if point.wired.tag and (first := names.setdefault(point.name.lower(), point)) is not point:
            yield _clash("I020", f"the name {point.name} is used twice", point, first, "rename one")
            continue
        if (at := point.point.address) and (first := located.setdefault(at, point)) is not point:
            yield _clash("I021", f"{first.name} and {point.name} are both at {at}", point, first, "move one")
        stretch = point.wired.stretch
        sharers = [
            users.setdefault((units[point.device], stretch.table, address), [])
            for address in range(stretch.address, stretch.end)
        ]
        if other := next((o for sharing in sharers for o in sharing if _overlap(point, o)), None):
            yield _overlapping(point, other)
            continue
        for sharing in sharers:
            sharing.append(point)


def _overlap(one: Listed, other: Listed) -> bool:
    """Different bits of one register do not, unless two devices would each write the whole register."""
    if one.wired.bit is None or other.wired.bit is None:
        return True
    both_write = one.wired.output and other.wired.output and one.device != other.device
    return both_write or bool(one.wired.mask & other.wired.mask)


def _overlapping(point: Listed, other: Listed) -> Diagnostic:
    def where(listed: Listed) -> str:
        bit = "" if listed.wired.bit is None else f"bit {listed.wired.bit} of "
        return f"{listed.name} ({bit}{listed.wired.stretch})"

    if point.wired.output and other.wired.output:
        message = f"an output has two owners: {where(point)} and {where(other)} of {other.device}"
        return _clash("I023", message, point, other, "give each its own address")
    message = f"{where(point)} overlaps {where(other)} of {other.device}"
    return _clash("I022", message, point, other, "a 32-bit value takes two registers, and a 64-bit one four")


def _clash(code: str, message: str, point: Listed, other: Listed, hint: str) -> Diagnostic:
    within = f" ({other.place.within})" if other.place.within else ""
    return Diagnostic(code, f"{message}; the other is at {other.place}{within}", point.place, hint)
