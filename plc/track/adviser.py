"""Choosing one train's next move so that no train is shut in, and saying why there is none."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import NamedTuple

from plc.track.journey import Journey
from plc.track.layout import Passage
from plc.track.moves import Barred, Move
from plc.track.traffic import QUICK, State, Traffic, Work, moved


class Cause(Enum):
    STAYS_IN_THE_WAY = auto()
    """Trains that will not move again bar every way to the goal."""
    CANNOT_PASS = auto()
    """Whatever the two do, this train and another cannot both arrive."""
    CLOSED_FURTHER_ON = auto()
    WOULD_SHUT_IN = auto()


class Hindrance(NamedTuple):
    cause: Cause
    train: int | None = None
    """The other train, where it is down to one."""


class Adviser:
    """It remembers what it has worked out, so waiting costs little.

    Trains wait only where they can be passed (`_strict`), unless that cannot get all of them home and
    waiting anywhere (`_loose`) can.
    """

    def __init__(self, journeys: Sequence[Journey], train: int, closed: Collection[Passage] = ()) -> None:
        self._train, self._journey = train, journeys[train]
        self._strict = Traffic(journeys)
        self._loose = Traffic(journeys, anywhere=True)
        # Faults are mended, so no move may count on them to last, nor on them to end.
        self._degraded = Traffic(journeys, anywhere=True, closed=closed) if closed else None

    def choose(self, state: State, barred: Barred, among: Sequence[Move] | None = None) -> Work[Move | None]:
        """The best move that is free now and shuts nobody in. With `among`, the first such of those."""
        if (stand := state[self._train]) is None or self._journey.is_over(stand):
            return None
        state = yield from self._loose.without_hopeless(state)
        if self._train not in self._loose.movers(state):
            return (yield from self._close_up(moved(state, self._train, stand), barred, among))
        if among is None and not self._loose.moves(state, self._train, barred):
            return None
        traffic, clears = self._strict, (yield from self._strict.can_clear(state))
        if clears is False and (yield from self._loose.can_clear(state)):
            traffic, clears = self._loose, True
        tolerable = None
        for move in traffic.moves(state, self._train, barred) if among is None else among:
            if not (yield from self._suits_the_faults(state, move)):
                continue
            after = moved(state, self._train, move.stand)
            if clears is not False and (yield from traffic.can_clear(after, QUICK)):
                return move
            # When not all can arrive, or nobody can tell, spoil no train's chances against any one other.
            if not clears and not tolerable and (yield from self._who_is_shut_in(state, after)) is None:
                tolerable = move
        return tolerable

    def explain(self, state: State, barred: Barred) -> Work[Hindrance | None]:
        """Why `choose` found no move, or None if it is only that the track ahead is not free now."""
        traffic, own = self._loose, self._train
        if (stand := state[own]) is None or not self._journey.legs(stand):
            return None
        state = yield from traffic.without_hopeless(state)
        if own not in traffic.movers(state):
            return Hindrance(Cause.STAYS_IN_THE_WAY, (yield from self._who_bars(moved(state, own, stand))))
        others = [train for train in traffic.movers(state) if train != own]
        for other in others:
            if (yield from traffic.can_clear(traffic.only(state, (own, other)), QUICK)) is False:
                return Hindrance(Cause.CANNOT_PASS, other)
        if not (free := self._strict.moves(state, own, barred)):
            return None
        if not (yield from self._suits_the_faults(state, free[0])):
            return Hindrance(Cause.CLOSED_FURTHER_ON)
        after = moved(state, own, free[0].stand)
        return Hindrance(Cause.WOULD_SHUT_IN, (yield from self._who_is_shut_in(state, after)))

    def _who_bars(self, state: State) -> Work[int | None]:
        """A train that stays where it is, and by itself keeps ours from its goal."""
        movers = self._loose.movers(state)
        for other in (train for train in range(len(state)) if train not in movers):
            pair = tuple(
                stand if train in (self._train, other) else None for train, stand in enumerate(state)
            )
            if (yield from self._loose.can_clear(pair, QUICK)) is False:
                return other
        return None

    def _close_up(self, state: State, barred: Barred, among: Sequence[Move] | None) -> Work[Move | None]:
        """A train that is kept from its goal only by leaders that have stopped still draws up behind them."""
        traffic, own = self._loose, self._train
        unled = tuple(
            None if train != own and stand and self._journey.runs_over(stand.passages[-1]) else stand
            for train, stand in enumerate(traffic.only(state, [own]))
        )
        if (yield from traffic.can_clear(unled)):
            for move in self._strict.moves(state, own, barred) if among is None else among:
                if (yield from traffic.can_clear(traffic.parked(state, own, move.stand), QUICK)):
                    return move
        return None

    def _who_is_shut_in(self, before: State, after: State) -> Work[int | None]:
        """A train with which ours could clear before the move, and cannot after it."""
        traffic = self._loose
        for other in traffic.movers(before):
            pair = (self._train, other)
            if (yield from traffic.can_clear(traffic.only(after, pair))) is False and (
                yield from traffic.can_clear(traffic.only(before, pair))
            ):
                return other
        return None

    def _suits_the_faults(self, state: State, move: Move) -> Work[bool]:
        """Whether the move is no worse than waiting, should what is closed now stay closed."""
        if (traffic := self._degraded) is None:
            return True
        before = yield from traffic.without_hopeless(state)
        if self._train not in traffic.movers(before):
            return False
        after = moved(before, self._train, move.stand)
        if (yield from traffic.can_clear(traffic.only(after, [self._train]))) is False:
            return False
        if not (yield from traffic.can_clear(before)):
            return True
        return bool((yield from traffic.can_clear(after, QUICK)))
