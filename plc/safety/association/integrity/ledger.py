"""What a unit must remember of its train through a restart."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Literal

from pydantic import BaseModel, ValidationError

from plc.safety.association.integrity.messages import Emergency
from plc.scan.scan import Scan

KEY = "integrity"


class _Stored(BaseModel, defer_build=True):
    format: Literal[1]
    units: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    announced: tuple[tuple[str, str], ...] = ()
    moving: bool = False
    emergency: str = ""
    emergency_units: tuple[str, ...] = ()


class Ledger:
    def __init__(self, scan: Scan, unit: str, announcement: int) -> None:
        self._scan, self._unit, self._announcement = scan, unit, announcement
        self._ticket = 0
        record = scan.records.get(KEY)
        try:
            stored = _Stored(format=1) if record is None else _Stored.model_validate(record)
        except ValidationError:
            cause = "the stored composition cannot be read, so nothing is known of the train's integrity"
            stored = _Stored(format=1, emergency=cause, emergency_units=(unit,))
        self.units = stored.units
        """The last composition from which no unit was missing, or that an operator accepted."""
        self.missing = stored.missing
        self.emergency = Emergency(stored.emergency, stored.emergency_units) if stored.emergency else None
        self._moving = stored.moving
        if stored.moving and not self.emergency:
            # Its neighbours have latched, but the train may have parted from them before they can say so.
            cause = f"the guard of unit {unit} stopped while moving"
            self.emergency = Emergency(cause, stored.units or (unit,))
        self._announced: dict[frozenset[str], int | None] = dict.fromkeys(map(frozenset, stored.announced))
        """When each expires. No clock runs through a restart, so that starts its time again."""

    @property
    def is_stored(self) -> bool:
        return self._scan.records.is_stored(self._ticket)

    def is_announced(self, unit: str, neighbour: str) -> bool:
        return frozenset((unit, neighbour)) in self._announced

    def compare(self, present: Sequence[str]) -> None:
        """Keep a new composition, unless a unit is missing from it.

        A unit that was missing before stays so until it is back: a later announcement does not explain it.
        """
        expected = self._expected().union(self.missing)
        missing = tuple(unit for unit in self.units if unit in expected and unit not in present)
        if not missing:
            self.adopt(present)
        elif missing != self.missing:
            self.missing = missing
            self._store()

    def adopt(self, units: Sequence[str]) -> None:
        """An announcement is used up once its two units are no longer together."""
        pending = {pair: until for pair, until in self._announced.items() if pair <= set(units)}
        if self.missing or (tuple(units), pending) != (self.units, self._announced):
            self.units, self.missing, self._announced = tuple(units), (), pending
            self._store()

    def announce(self, pair: Collection[str]) -> None:
        self._announced[frozenset(pair)] = self._scan.now + self._announcement
        self._store()

    def withdraw(self, pair: Collection[str]) -> None:
        if frozenset(pair) in self._announced:
            del self._announced[frozenset(pair)]
            self._store()

    def expire(self) -> None:
        for pair, until in list(self._announced.items()):
            if until is None:
                self._announced[pair] = self._scan.now + self._announcement
            elif until <= self._scan.now:
                self.withdraw(pair)

    def note_moving(self, moving: bool) -> None:
        if moving != self._moving:
            self._moving = moving
            self._store()

    def latch(self, emergency: Emergency) -> None:
        self.emergency = emergency
        self._store()

    def reset(self) -> None:
        self.emergency = None
        self._store()

    def _expected(self) -> set[str]:
        """Return the stored units that no announced split parts from this one."""
        if self._unit not in self.units:
            return set(self.units)
        here, expected = self.units.index(self._unit), set()
        for side in (self.units[here::-1], self.units[here:]):
            for nearer, further in pairwise(side):
                if self.is_announced(nearer, further):
                    break
                expected.add(further)
        return expected

    def _store(self) -> None:
        emergency = self.emergency or Emergency("", ())
        record = {
            "format": 1,
            "units": list(self.units),
            "missing": list(self.missing),
            "announced": sorted(map(sorted, self._announced)),
            "moving": self._moving,
            "emergency": emergency.cause,
            "emergency_units": list(emergency.units),
        }
        self._ticket = self._scan.records.put(KEY, record)
