"""One resource at its wayside: its table on disk and in tags, its points, and its commands."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ladder.types import BOOL, UDINT, USINT, String, Structure
from plc.safety.points import PointMachine
from plc.safety.reservation.messages import View
from plc.safety.reservation.records import from_record, to_record
from plc.safety.reservation.table import MAX_BULLETINS, RELEASE, Claim, Table
from plc.scan.description import Parameter
from plc.scan.events import Severity
from plc.scan.lists import ListOf
from plc.scan.requests import Caller, Refused
from plc.scan.scope import Scope
from plc.track.layout import HIGH, LOW, Layout, PassageKey, Setting

TRAIN_NUMBER = String.of(15)
NAME = String.of(126)
TRAIN = Parameter("train", NAME, "The train's number")

_NUMBERS = ListOf.holding("TrainNumbers", TRAIN_NUMBER, MAX_BULLETINS)
_BULLETIN = Structure.of(
    "ReservationBulletin", Train=TRAIN_NUMBER, Entry=USINT, Exit=USINT, SharesLow=BOOL, SharesHigh=BOOL
)
_TABLE = Structure.of(
    "ReservationTable",
    Version=UDINT,
    Blocked=BOOL,
    FlankHolds=USINT,
    Bulletins=ListOf.holding("ReservationBulletins", _BULLETIN, MAX_BULLETINS),
)


class Resource:
    def __init__(
        self,
        area: Scope,
        name: str,
        layout: Layout,
        machines: Sequence[PointMachine],
        on_change: Callable[[Resource], None],
    ) -> None:
        self.name, self.machines = name, machines
        self.table = Table()
        self.ticket = 0
        """Nobody is shown the table until this is on disk."""
        self._layout, self._on_change = layout, on_change
        self._record = f"reservation/table/{name}"
        self._scope = scope = area.child(name, "TrackResource")
        self._bulletins = scope.tag("Bulletins", _NUMBERS, "The trains that have it, from its low end")
        self._version = scope.tag("Version", UDINT, "Counts the changes of the table")
        self._blocked = scope.tag("Blocked", BOOL, "An operator has blocked it")
        self._whole = scope.tag("Table", _TABLE, "The whole table")
        as_they_lie = Parameter(
            "as_they_lie", BOOL, "Fix points, but let trains run over them that way", False
        )
        scope.command("Block", self._block, "Let no more trains in", as_they_lie, durable=True)
        scope.command("Unblock", self._unblock, "Lift a block", durable=True)
        scope.command(
            "Release", self.release, "Remove the bulletin of a train that is gone", TRAIN, durable=True
        )
        for machine in machines:
            machine.on_change = lambda: on_change(self)

    def restore(self) -> None:
        """Raises ValueError if the stored table cannot be read, or does not fit the layout."""
        if (record := self._scope.scan.records.get(self._record)) is not None:
            table = from_record(Table, record)
            if any((self.name, b.entry, b.exit) not in self._layout.passages for b in table.bulletins):
                raise ValueError("it has a bulletin for a way that the layout lacks")
            self._show(table)

    def store(self, table: Table) -> None:
        self.ticket = self._scope.scan.records.put(self._record, to_record(table))
        before = self.table.trains
        self._show(table)
        for train in dict.fromkeys((*before, *table.trains)):
            if (train in before) != (train in table.trains):
                what = "is released from" if train in before else "is reserved for"
                self._scope.log("reservation", f"{self.name} {what} train {train}", train=train)
        for machine in self.machines:
            machine.show_lock()
        self._on_change(self)

    def view(self, asked: int) -> View:
        if not self.machines:
            return View(self.name, asked, self.table)
        return View(self.name, asked, self.table, self._lies(), any(m.out_of_order for m in self.machines))

    def closed(self) -> list[PassageKey]:
        """The passages that are blocked or out of order."""
        out_of_order = any(machine.out_of_order for machine in self.machines)
        return [
            passage.key
            for passage in self._layout.passages_of(self.name)
            if out_of_order or self.table.shuts(passage)
        ]

    def throw_for(self, train: str, claim: Claim) -> None:
        """Set the points for a claim that is in the table, unless they are kept for anybody else."""
        table = self.table
        if table.blocked or table.clamped or any(bulletin.train != train for bulletin in table.bulletins):
            return
        sides = dict(claim.settings(self._layout, self.name))
        for machine in self.machines:
            if machine.id in sides:
                machine.command(sides[machine.id])

    def interlock(self) -> str:
        """Why neither an operator nor a program may move its points, or nothing."""
        table = self.table
        if trains := table.trains:
            return f"train {trains[0]} has them"
        return "they are blocked" if table.blocked or table.clamped else ""

    def release(self, caller: Caller, train: str) -> None:
        if self.table.claim_of(train) == RELEASE:
            raise Refused(f"train {train} has nothing on {self.name}")
        self.store(self.table.granting(train, RELEASE))
        message = f"{caller.user} released {self.name} from train {train}"
        self._scope.log("release", message, Severity.WARNING, train=train, user=caller.user)

    def _block(self, caller: Caller, as_they_lie: bool) -> None:
        if as_they_lie and (not self.machines or len(self._lies()) < len(self.machines)):
            raise Refused(f"{self.name} has no points that are detected in an end position")
        clamped = self._lies() if as_they_lie else ()
        self.store(self.table._replace(version=self.table.version + 1, blocked=not clamped, clamped=clamped))

    def _unblock(self, caller: Caller) -> None:
        if not (self.table.blocked or self.table.clamped):
            raise Refused(f"{self.name} is not blocked")
        self.store(self.table._replace(version=self.table.version + 1, blocked=False, clamped=()))

    def _lies(self) -> tuple[Setting, ...]:
        return tuple(Setting(machine.id, side) for machine in self.machines if (side := machine.lie))

    def _show(self, table: Table) -> None:
        self.table = table
        version, blocked = table.version & 0xFFFF_FFFF, table.blocked or bool(table.clamped)
        bulletins = [
            {
                "Train": TRAIN_NUMBER.clip(bulletin.train),
                "Entry": bulletin.entry,
                "Exit": bulletin.exit,
                "SharesLow": bulletin.shares[LOW],
                "SharesHigh": bulletin.shares[HIGH],
            }
            for bulletin in table.bulletins
        ]
        self._bulletins.value = [bulletin["Train"] for bulletin in bulletins]
        self._version.value, self._blocked.value = version, blocked
        holds = min(len(table.holds), 255)
        self._whole.value = {
            "Version": version,
            "Blocked": blocked,
            "FlankHolds": holds,
            "Bulletins": bulletins,
        }
