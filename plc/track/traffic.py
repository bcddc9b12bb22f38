"""Avoiding deadlock: a train makes only those moves after which every journey can still be completed.

That is decided by playing the journeys out, one leg at a time. The search is hard in general, so it is
bounded, and written as generators that pause after each piece of work so that a scan can ration it.
Nothing here bears on safety: the tables alone decide who may use a resource.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Generator, Iterable, Sequence
from itertools import combinations
from typing import TypeVar

from plc.track.journey import Journey
from plc.track.layout import Passage, Setting
from plc.track.moves import Bar, Barred, Move, Occupancy, Occupant, moves, occupants
from plc.track.stands import Stand

T = TypeVar("T")
Work = Generator[None, None, T]

State = tuple[Stand | None, ...]
"""Where each train stands. None leaves a train out."""

THOROUGH = 20_000
"""The steps allowed for judging the traffic as it is."""
QUICK = 2_000
"""The steps allowed for judging a move: far fewer, so that others can confirm what one train found."""
_DEEPEST = 250
_MOST_REMEMBERED = 50_000


class _TooHard(Exception):
    pass


class Traffic:
    """The journeys of all known trains, on a layout from which the passages in `closed` are missing."""

    def __init__(
        self, journeys: Sequence[Journey], anywhere: bool = False, closed: Collection[Passage] = ()
    ) -> None:
        self._journeys = journeys
        self._anywhere = anywhere
        self._closed = closed
        self._verdicts: dict[State, bool] = {}
        self._too_hard: dict[State, int] = {}
        self._occupants: dict[tuple[int, Stand], list[tuple[str | Setting, Occupant]]] = {}
        self._visited: set[State] = set()
        self._revisits = self._steps = 0

    def moves(self, state: State, train: int, barred: Barred) -> list[Move]:
        stand = state[train]
        assert stand
        return moves(train, self._journeys[train], stand, self._occupied(state), barred, self._anywhere)

    def can_clear(self, state: State, steps: int = THOROUGH) -> Work[bool | None]:
        """Whether every train can reach its goal, or None if that is too hard to tell."""
        if len(self._verdicts) + len(self._too_hard) > _MOST_REMEMBERED:
            self._verdicts, self._too_hard, self._occupants = {}, {}, {}
        if state not in self._verdicts and self._too_hard.get(state, 0) >= steps:
            return None
        self._visited, self._steps = set(), steps
        try:
            return (yield from self._clear(state, 0))
        except _TooHard:
            self._too_hard[state] = steps
            return None

    def without_hopeless(self, state: State) -> Work[State]:
        """The state in which trains that cannot reach their goals even alone stay where they are."""
        for train in self.movers(state):
            if (yield from self.can_clear(self.only(state, [train]))) is False:
                stand = state[train]
                assert stand
                return (yield from self.without_hopeless(self.parked(state, train, stand)))
        return state

    def parked(self, state: State, train: int, stand: Stand) -> State:
        """The state in which this train stays at `stand` for good."""
        return moved(state, train, stand._replace(stop=len(self._journeys[train].stops)))

    def movers(self, state: State) -> list[int]:
        return [
            train for train, stand in enumerate(state) if stand and not self._journeys[train].is_over(stand)
        ]

    def only(self, state: State, trains: Collection[int]) -> State:
        """Just these trains, and those that will never move again."""
        return tuple(
            stand if stand and (train in trains or self._journeys[train].is_over(stand)) else None
            for train, stand in enumerate(state)
        )

    def _clear(self, state: State, depth: int) -> Work[bool]:
        if state in self._verdicts:
            return self._verdicts[state]
        if state in self._visited:
            self._revisits += 1
            return False
        if depth > _DEEPEST:
            raise _TooHard
        self._visited.add(state)
        revisits = self._revisits
        clears = yield from self._explore(state, depth + 1)
        # On a ring, a failure may only mean that the way led back to a state still being explored.
        if clears or revisits == self._revisits or depth == 0:
            self._verdicts[state] = clears
        return clears

    def _explore(self, state: State, depth: int) -> Work[bool]:
        movers, occupied = self.movers(state), self._occupied(state)
        homes: dict[int, list[Stand]] = {}
        for train in movers:
            homes[train] = yield from self._homes(state, train, occupied)
            for home in homes[train]:
                if self._obstructs_nobody(state, train, home, movers):
                    return (yield from self._clear(moved(state, train, home), depth))
        if len(movers) <= 1:
            return not movers
        stuck = [train for train in movers if not homes[train]]
        if (yield from self._deadlocked(state, stuck)):
            return False
        if not (yield from self._all_clear(state, ([train] for train in stuck), depth)):
            return False
        steps = yield from self._steps_to_try(state, homes, occupied)
        for attempt, (train, stand) in enumerate(steps):
            # The first guess is usually right, so pairs are tried only once it has failed.
            if attempt == 1 and not (yield from self._all_clear(state, self._pairs(state, movers), depth)):
                return False
            if (yield from self._clear(moved(state, train, stand), depth)):
                return True
        return False

    def _steps_to_try(
        self, state: State, homes: dict[int, list[Stand]], occupied: Occupancy
    ) -> Work[list[tuple[int, Stand]]]:
        """Runs to a goal first. Last come the moves that leave a train in the way, or fill a loop."""
        ranked = [((False, False, False), train, home) for train in homes for home in homes[train]]
        for train in homes:
            for move in (yield from self._moves(train, state[train], occupied)):
                rank = (not move.whole, self._joins_its_like(move, occupied), True)
                ranked.append((rank, train, move.stand))
        return [(train, stand) for _, train, stand in sorted(ranked, key=lambda step: step[0])]

    def _joins_its_like(self, move: Move, occupied: Occupancy) -> bool:
        """Whether another train already waits for the same junction, to leave it the same way."""
        return any(
            other.passage is rival
            for junction in move.stand.passages[-1].onward
            for beyond in junction.onward
            for way in beyond.backward
            for rival in way.backward
            for other in occupied.get(rival.resource, ())
        )

    def _all_clear(self, state: State, groups: Iterable[Sequence[int]], depth: int) -> Work[bool]:
        """What cannot clear by itself cannot clear among more trains, and is far quicker to try."""
        for group in groups:
            if not (yield from self._clear(self.only(state, group), depth)):
                return False
        return True

    def _homes(self, state: State, train: int, occupied: Occupancy) -> Work[list[Stand]]:
        """The stands in which the train can end its journey while nobody else moves."""
        journey = self._journeys[train]
        waiting, seen = [state[train]], {state[train]}
        homes: list[Stand] = []
        while waiting:
            for move in reversed((yield from self._moves(train, waiting.pop(), occupied))):
                if move.stand not in seen:
                    seen.add(move.stand)
                    (homes if journey.is_over(move.stand) else waiting).append(move.stand)
            if homes:
                break
        return homes[::-1]

    def _deadlocked(self, state: State, trains: list[int]) -> Work[bool]:
        """Whether some of these trains cannot move at all, whatever the others do."""
        while trains:
            occupied, blocked = self._occupied(self.only(state, trains)), []
            for train in trains:
                if not (yield from self._moves(train, state[train], occupied)):
                    blocked.append(train)
            if blocked == trains:
                return True
            trains = blocked
        return False

    def _pairs(self, state: State, movers: list[int]) -> Iterable[Sequence[int]]:
        if len(movers) > 2:
            for pair in combinations(movers, 2):
                one, other = (self._corridor(state, train) for train in pair)
                if not one.isdisjoint(other):
                    yield pair

    def _obstructs_nobody(self, state: State, train: int, home: Stand, movers: list[int]) -> bool:
        taken = self._journeys[train].concerned(home.passages)
        return all(self._corridor(state, other).isdisjoint(taken) for other in movers if other != train)

    def _corridor(self, state: State, train: int) -> frozenset[str]:
        stand = state[train]
        assert stand
        return self._journeys[train].corridor(stand)

    def _moves(self, train: int, stand: Stand | None, occupied: Occupancy) -> Work[list[Move]]:
        assert stand
        self._steps -= 1
        if self._steps < 0:
            raise _TooHard
        yield
        return moves(train, self._journeys[train], stand, occupied, self._barred, self._anywhere)

    def _barred(self, passage: Passage) -> Bar | None:
        return Bar.OTHER if passage in self._closed else None

    def _occupied(self, state: State) -> Occupancy:
        occupied = defaultdict(list)
        for train, stand in enumerate(state):
            if stand:
                if (train, stand) not in self._occupants:
                    self._occupants[train, stand] = list(occupants(train, self._journeys[train], stand))
                for key, occupant in self._occupants[train, stand]:
                    occupied[key].append(occupant)
        return occupied


def moved(state: State, train: int, stand: Stand) -> State:
    return (*state[:train], stand, *state[train + 1 :])


class Adviser:
    """Chooses one train's next move. It remembers what it has worked out, so waiting costs little."""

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
            if not clears and not tolerable and (yield from self._spares_every_pair(state, after)):
                tolerable = move
        return tolerable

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

    def _spares_every_pair(self, before: State, after: State) -> Work[bool]:
        """When not all can arrive, or nobody can tell, spoil no train's chances against any one other."""
        traffic = self._loose
        for other in traffic.movers(before):
            pair = (self._train, other)
            if (yield from traffic.can_clear(traffic.only(after, pair))) is False and (
                yield from traffic.can_clear(traffic.only(before, pair))
            ):
                return False
        return True

    def _suits_the_faults(self, state: State, move: Move) -> Work[bool]:
        if (traffic := self._degraded) is None:
            return True
        before = yield from traffic.without_hopeless(state)
        if self._train not in traffic.movers(before):
            return False
        after = moved(before, self._train, move.stand)
        if (yield from traffic.can_clear(traffic.only(after, [self._train]))) is False:
            return False
        return not (yield from traffic.can_clear(before)) or bool(
            (yield from traffic.can_clear(after, QUICK))
        )
