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
"""A search that pauses after each step, and returns its result."""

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
        """Send home a train that ends in nobody's way. Failing that, look for a quick no, then try moves."""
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
        legs: list[tuple[int, Move]] = []
        for train in homes:
            legs += [(train, move) for move in (yield from self._moves(train, state[train], occupied))]

        def awkwardness(leg: tuple[int, Move]) -> tuple[bool, bool]:
            _, move = leg
            return not move.whole, self._joins_its_like(move, occupied)

        runs_home = [(train, home) for train in homes for home in homes[train]]
        return runs_home + [(train, move.stand) for train, move in sorted(legs, key=awkwardness)]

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
