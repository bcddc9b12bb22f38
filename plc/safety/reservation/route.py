"""All that a train has reserved and promised. It is stored before anything is done on the strength of it."""

from __future__ import annotations

from typing import Any, NamedTuple

from plc.safety.reservation.records import from_record, to_record
from plc.scan.records import Records
from plc.track.layout import Layout, Location, PassageKey
from plc.track.path import Path

_RECORD = "reservation/route"


class Stop(NamedTuple):
    location: Location
    dwell: int = 0
    """How long the train stands there."""


class Group(NamedTuple):
    """The next leg, while it is being reserved. The train has no authority on any of it."""

    passages: tuple[PassageKey, ...]
    berth: float
    at_stop: bool


class Promise(NamedTuple):
    """A facing train may come up to the margin short of `limit`, for as long as its bulletin stands."""

    section: str
    train: str
    serial: int
    limit: float

    def is_to(self, section: str, train: str, serial: int) -> bool:
        return (self.section, self.train, self.serial) == (section, train, serial)


class Route(NamedTuple):
    """Distances are readings of the odometer."""

    train: str
    layout: int
    """Its fingerprint."""
    passages: tuple[PassageKey, ...]
    start: float
    """Where the first passage begins."""
    berth: float
    """Where the front will stand unless the train reserves more."""
    front: float
    """Where the front was when this was stored."""
    tail: float
    """The last proven tail."""
    length: float
    units: tuple[str, ...] = ()
    """The train is whole only while it has all of these."""
    stops: tuple[Stop, ...] = ()
    """The stops that it has yet to leave."""
    at_stop: bool = False
    """Whether the berth is the first of those."""
    departed: bool = True
    leg: int = 0
    """Counts the changes of berth."""
    group: Group | None = None
    releasing: tuple[str, ...] = ()
    """Resources where it may still have a bulletin or a hold that it does not want."""
    promises: tuple[Promise, ...] = ()


class Logbook:
    """The newest route, with its paths, and whether it is on disk yet."""

    route: Route
    resources: dict[str, None]
    """Those of its paths and their flanks, in order."""

    def __init__(self, records: Records, layout: Layout, route: Route) -> None:
        self._records, self._layout = records, layout
        self._ticket = 0
        self._take(route)

    @classmethod
    def begun(cls, records: Records, layout: Layout, route: Route) -> Logbook:
        book = cls(records, layout, route)
        book._store()
        return book

    @classmethod
    def restored(cls, records: Records, layout: Layout, train: str) -> Logbook | None:
        """Raises ValueError if there is a stored route, but it cannot be used."""
        if (record := records.get(_RECORD)) is None:
            return None
        route = from_record(Route, record)
        keys = (*route.passages, *(route.group.passages if route.group else ()))
        ours = (route.train, route.layout) == (train, layout.fingerprint)
        if not (ours and route.passages and layout.passages.keys() >= set(keys)):
            raise ValueError("it was stored for another train or layout")
        return cls(records, layout, route)

    @property
    def stored(self) -> bool:
        return self._records.is_stored(self._ticket)

    def amend(self, **changes: Any) -> None:
        """Whatever the train no longer needs is noted for release."""
        before = self.resources
        self._take(self.route._replace(**changes))
        releasing = tuple(
            name for name in dict.fromkeys((*self.route.releasing, *before)) if name not in self.resources
        )
        promises = tuple(promise for promise in self.route.promises if promise.section in self.resources)
        self.route = self.route._replace(releasing=releasing, promises=promises)
        self._store()

    @staticmethod
    def discard(records: Records) -> None:
        records.put(_RECORD, None)

    def _store(self) -> None:
        self._ticket = self._records.put(_RECORD, to_record(self.route))

    def _take(self, route: Route) -> None:
        passages = self._layout.passages
        self.route = route
        self.path = Path((passages[key] for key in route.passages), route.start)
        """What the train holds for good."""
        self.restrictions = self.path.restrictions(self._layout)
        self.group = tuple(passages[key] for key in route.group.passages) if route.group else ()
        """What it is reserving."""
        self.planned = self.path.extended(self.group)
        """Both together."""
        self.resources = dict.fromkeys(self._layout.concerned(self.planned.passages))
