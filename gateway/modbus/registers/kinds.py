"""The block of each kind of item. A member may be added at a free offset; nothing here may ever move.

A block starts with its state at offset 0, its quality at 1, and its faults at 2. In the input registers,
functions have 100 each from 8200 to 9999, equipment lies from 10000 to 39999, and lists from 40000.
"""

from typing import NamedTuple

from gateway.modbus.protocol import Table
from gateway.modbus.registers.formats import (
    MICROSECONDS,
    MILLISECONDS,
    REAL,
    TEXT,
    UDINT,
    UINT,
    ULINT,
    Format,
    names,
)

TRIPPED_BIT = 15


class Kind(NamedTuple):
    name: str
    start: int
    size: int
    slots: int = 1
    """A kind with one slot occurs once in a controller, and needs no slot to be stated."""
    state: str = "State"
    faults: tuple[str, ...] = ()
    """From bit 0 up: an alarm, or `Member=value`."""
    members: tuple[tuple[int, str, Format], ...] = ()
    commands: tuple[tuple[int, str], ...] = ()
    table: Table = Table.INPUT


# fmt: off
KINDS = (
    Kind(
        "Scan", 8200, 100,
        faults=("ProgramAlarm", "StorageAlarm", "FieldAlarm", "ServiceAlarm", "MaintenanceAlarm"),
        members=(
            (3, "Realtime", UINT), (4, "Count", ULINT), (8, "Missed", ULINT), (12, "Period", MICROSECONDS),
            (14, "Duration", MICROSECONDS), (16, "MaxDuration", MICROSECONDS), (18, "Lateness", MICROSECONDS),
            (20, "MaxLateness", MICROSECONDS), (22, "Forces", UDINT), (24, "Maintenance", UINT),
        ),
    ),
    Kind(
        "Composition", 8300, 100,
        faults=("Fault",),
        members=(
            (3, "Complete", UINT), (4, "UnitCount", UINT), (5, "CarCount", UINT), (6, "Position", UINT),
            (7, "Reversed", UINT), (8, "Checksum", UDINT), (10, "Length", REAL), (12, "Mass", REAL),
        ),
    ),
    Kind(
        "Association", 8400, 100, state="Role",
        faults=("Degraded", "NoStandby", "OutOfStep", "Mismatch"),
        members=(
            (3, "State", UINT), (4, "Epoch", UDINT), (6, "HeartbeatAge", MILLISECONDS), (8, "Driving", UINT),
            (9, "InStep", UINT), (10, "Master", TEXT), (20, "Standby", TEXT),
        ),
    ),
    Kind(
        "IoGuard", 8500, 100,
        faults=("Mismatch",),
        members=(
            (3, "Driven", UINT), (4, "Epoch", UDINT), (6, "HeartbeatAge", MILLISECONDS),
            (8, "TractionPermitted", UINT), (10, "Holder", TEXT), (20, "Standby", TEXT),
        ),
    ),
    Kind(
        "TrainIntegrity", 8600, 100,
        faults=("Lost", "UnitMissing"),
        members=((3, "Emergency", UINT), (4, "Standstill", UINT)),
    ),
    Kind("VoltageLine", 8700, 100, state="Result", members=((4, "Surveys", UDINT),)),
    Kind(
        "Train", 8800, 100,
        faults=("Lost", "NoWay"),
        members=((3, "Whole", UINT), (4, "At", REAL), (6, "AuthorityLength", REAL), (10, "Track", TEXT)),
    ),
    Kind(
        "SpeedSupervision", 8900, 100,
        members=((3, "Manual", UINT), (4, "Speed", REAL), (6, "PermittedSpeed", REAL), (8, "Demand", REAL)),
    ),
    Kind("Wayside", 9000, 100, faults=("Tables", "Mismatch"), members=((3, "Open", UINT),)),
    Kind(
        "FieldDevice", 10000, 20, slots=256,
        faults=("Lost", "Refusing"),
        members=(
            (4, "Requests", UDINT), (6, "Failures", UDINT), (8, "Exceptions", UDINT),
            (10, "ResponseTime", MICROSECONDS),
        ),
    ),
    Kind("Coupler", 16000, 10, slots=256, faults=("Fault",)),
    Kind("Switch", 19000, 10, slots=256, state="On", faults=("Healthy=false",)),
    Kind(
        "VoltageSensor", 22000, 10, slots=256, state="Healthy",
        faults=("Healthy=false",),
        members=((4, "V1", REAL), (6, "V2", REAL)),
    ),
    Kind("VoltageCar", 25000, 10, slots=256, state="Position", members=((3, "Reversed", UINT),)),
    Kind(
        "PointMachine", 28000, 10, slots=512, state="Position",
        faults=("Fault", "Position=trailed", "Position=failed", "Position=no_end_position"),
        members=((3, "Locked", UINT),),
    ),
    Kind(
        "EndSwitch", 34000, 10, slots=256, state="Closed",
        faults=("Fault",),
        members=((3, "Healthy", UINT),),
    ),
    Kind("Composition", 40000, 640, state="", members=((0, "Units", names(64)),)),
    Kind("Composition", 41000, 2560, state="", members=((0, "Cars", names(256)),)),
    Kind(
        "OutputLock", 8200, 20, slots=64, table=Table.HOLDING,
        faults=("HolderLost",),
        members=((4, "Token", UDINT), (6, "Epoch", UDINT), (8, "HeartbeatAge", MILLISECONDS)),
        commands=((10, "Take"), (14, "Renew"), (16, "Free")),
    ),
)
# fmt: on
