"""The reservation table of one resource, and the rules for changing it. Trains and waysides share them."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

from plc.track.layout import LOW, Layout, Passage, Setting

MAX_BULLETINS = 32
PLACED = 0
"""The serial of every bulletin that an operator wrote. None of them is senior to another."""


class Bulletin(NamedTuple):
    train: str
    entry: int
    """The end by which the train enters, and so the entry of the table that this is in."""
    exit: int
    shares: tuple[bool, bool] = (False, False)
    """For the low and the high end of a section, whether another train may come in from there."""
    leg: int = 0
    """Which of the train's legs it belongs to. It is tentative until the train's notice reaches that leg."""
    serial: int = PLACED
    """The version of the table that first held it."""
    placed_at: float | None = None
    """How far past the entry an operator found the train's front. Cleared once the train has taken over."""


class Hold(NamedTuple):
    """Keeps points in their position, as flank protection for a train that runs elsewhere."""

    train: str
    setting: Setting


class Claim(NamedTuple):
    """All that one train wants to have in one table. The empty claim is a release."""

    ends: tuple[int, int] | None = None
    """The entry and exit of its bulletin, if it wants one."""
    shares: tuple[bool, bool] = (False, False)
    leg: int = 0
    holds: tuple[Setting, ...] = ()

    def settings(self, layout: Layout, resource: str) -> tuple[Setting, ...]:
        """How the points of the resource must lie for it."""
        return (*self.holds, *(layout.passages[resource, *self.ends].settings if self.ends else ()))


RELEASE = Claim()


class Table(NamedTuple):
    version: int = 0
    bulletins: tuple[Bulletin, ...] = ()
    """Both entries together, in the trains' order on the track from its low end."""
    holds: tuple[Hold, ...] = ()
    blocked: bool = False
    clamped: tuple[Setting, ...] = ()
    """Points that are blocked in a position may still be run over that way."""

    @property
    def trains(self) -> list[str]:
        return [bulletin.train for bulletin in self.bulletins] + [hold.train for hold in self.holds]

    def bulletin(self, train: str) -> Bulletin | None:
        return next((bulletin for bulletin in self.bulletins if bulletin.train == train), None)

    def ahead_of(self, train: str, entry: int) -> tuple[Bulletin, ...]:
        """The bulletins in front of a train, the nearest first: all of them, if it has yet to come in."""
        ordered = self.bulletins if entry == LOW else self.bulletins[::-1]
        own = next((index for index, bulletin in enumerate(ordered) if bulletin.train == train), -1)
        return ordered[own + 1 :]

    def claim_of(self, train: str) -> Claim:
        holds = tuple(hold.setting for hold in self.holds if hold.train == train)
        if bulletin := self.bulletin(train):
            return Claim((bulletin.entry, bulletin.exit), bulletin.shares, bulletin.leg, holds)
        return Claim(holds=holds)

    def shows(self, train: str, claim: Claim) -> bool:
        """Whether the train has this claim already, and has taken over any bulletin that was placed."""
        own = self.bulletin(train)
        return claim == self.claim_of(train) and (own is None or own.placed_at is None)

    def shuts(self, passage: Passage) -> bool:
        """Whether an operator keeps trains off this passage."""
        return self.blocked or _clash(self.clamped, passage.settings)

    def admits(self, train: str, claim: Claim, layout: Layout, resource: str) -> bool:
        """Whether a train may change what it has here into `claim`."""
        had = self.claim_of(train)
        if any(layout.junction_of.get(hold.machine) != resource for hold in claim.holds):
            return False
        wanted = [setting for setting in claim.holds if setting not in had.holds]
        if claim.ends and claim.ends != had.ends:
            passage = layout.passages.get((resource, *claim.ends))
            # A train changes its way only by releasing it first.
            if passage is None or had.ends or self.shuts(passage):
                return False
            if self.bulletins and not (passage.section and self._has_room(passage.entry, claim)):
                return False
            wanted += passage.settings
        fixed = [*self.clamped, *(hold.setting for hold in self.holds if hold.train != train), *claim.holds]
        for bulletin in self.bulletins:
            fixed += layout.passages[resource, bulletin.entry, bulletin.exit].settings
        return not _clash(fixed, wanted)

    def granting(self, train: str, claim: Claim) -> Table:
        """The next version, in which the train has `claim`. A newcomer queues behind those of its entry."""
        version = self.version + 1
        bulletins = [bulletin for bulletin in self.bulletins if bulletin.train != train]
        if claim.ends:
            had = self.bulletin(train)
            if had:
                place, serial = self.bulletins.index(had), had.serial
            else:
                place, serial = 0 if claim.ends[0] == LOW else len(bulletins), version
            bulletins.insert(place, Bulletin(train, *claim.ends, claim.shares, claim.leg, serial))
        holds = [hold for hold in self.holds if hold.train != train] + [Hold(train, s) for s in claim.holds]
        return self._replace(version=version, bulletins=tuple(bulletins), holds=tuple(holds))

    def placing(self, train: str, passage: Passage, front: float) -> Table:
        """The next version, with a standing train among others that have not moved either."""

        def position(bulletin: Bulletin) -> float:
            assert bulletin.placed_at is not None
            return bulletin.placed_at if bulletin.entry == LOW else passage.length - bulletin.placed_at

        standing = Bulletin(train, passage.entry, passage.exit, placed_at=front)
        bulletins = tuple(sorted((*self.bulletins, standing), key=position))
        return self._replace(version=self.version + 1, bulletins=bulletins)

    def _has_room(self, entry: int, claim: Claim) -> bool:
        """The newcomer and each train in the section must allow the other in by the end that it uses."""
        return len(self.bulletins) < MAX_BULLETINS and all(
            other.shares[entry] and claim.shares[other.entry] for other in self.bulletins
        )


def _clash(fixed: Collection[Setting], wanted: Iterable[Setting]) -> bool:
    return any(setting.opposite in fixed for setting in wanted)
