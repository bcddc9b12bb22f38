"""The reservation table of one resource, and the rules for changing it. Trains and waysides share them."""

from __future__ import annotations

from typing import NamedTuple

from plc.track.layout import LOW, Passage, Setting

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
    shares: tuple[bool, bool] = (False, False)
    leg: int = 0
    holds: tuple[Setting, ...] = ()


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

    def shuts(self, passage: Passage) -> bool:
        return self.blocked or _clash(self.clamped, passage.settings)

    def admits(
        self, train: str, claim: Claim, passages: dict[tuple[str, int, int], Passage], resource: str
    ) -> bool:
        """Whether a train may change what it has here into `claim`."""
        had = self.claim_of(train)
        others = [bulletin for bulletin in self.bulletins if bulletin.train != train]
        wanted = tuple(setting for setting in claim.holds if setting not in had.holds)
        if claim.ends and claim.ends != had.ends:
            passage = passages.get((resource, *claim.ends))
            if passage is None or had.ends or self.shuts(passage):
                return False
            if others and not (passage.section and _can_share(others, claim)):
                return False
            wanted += passage.settings
        fixed = [*self.clamped, *(hold.setting for hold in self.holds if hold.train != train), *claim.holds]
        for bulletin in self.bulletins:
            fixed += passages[resource, bulletin.entry, bulletin.exit].settings
        return not _clash(tuple(fixed), wanted)

    def granting(self, train: str, claim: Claim) -> Table:
        """The next version, in which the train has `claim`. A newcomer queues behind those of its entry."""
        version = self.version + 1
        bulletins = [bulletin for bulletin in self.bulletins if bulletin.train != train]
        if claim.ends:
            had = self.bulletin(train)
            place = self.bulletins.index(had) if had else 0 if claim.ends[0] == LOW else len(bulletins)
            serial = had.serial if had else version
            bulletins.insert(place, Bulletin(train, *claim.ends, claim.shares, claim.leg, serial))
        holds = [hold for hold in self.holds if hold.train != train] + [Hold(train, s) for s in claim.holds]
        return self._replace(version=version, bulletins=tuple(bulletins), holds=tuple(holds))


def _can_share(others: list[Bulletin], claim: Claim) -> bool:
    """Each must allow the other to come in by the end that it uses."""
    assert claim.ends
    entry = claim.ends[0]
    return len(others) < MAX_BULLETINS and all(o.shares[entry] and claim.shares[o.entry] for o in others)


def _clash(fixed: tuple[Setting, ...], wanted: tuple[Setting, ...]) -> bool:
    return any(one.machine == other.machine and one.side != other.side for one in fixed for other in wanted)
