"""Point machines as they really are: blades that take time to move, and faults."""

from ladder.types import BOOL
from plc.track.layout import Side
from railplc.simulator.blueprint import Blueprint

THROW_SECONDS = 3.0


class Blades:
    def __init__(self, name: str, wayside: Blueprint, prefix: str, side: Side) -> None:
        self.name, self.wayside = name, wayside.name
        self.stuck = self.moving = False
        self.trailed_at: int | None = None
        """Trailed blades stay as they lay, but are no longer locked or detected."""
        self._travel = float(side is Side.RIGHT)
        self._left, self._right = (wayside.input(f"{prefix}_{contact}", BOOL) for contact in Side)
        self._drive_left, self._drive_right = (wayside.output(f"{prefix}_drive_{way}", BOOL) for way in Side)
        wires = {
            "left": self._left,
            "right": self._right,
            "drive_left": self._drive_left,
            "drive_right": self._drive_right,
        }
        self.wiring = {"id": name} | {key: wire.name for key, wire in wires.items()}
        self.show()

    @property
    def side(self) -> Side | None:
        return Side.LEFT if self._travel == 0 else Side.RIGHT if self._travel == 1 else None

    @property
    def faulty(self) -> bool:
        return self.stuck or self.trailed_at is not None

    @property
    def driven_both_ways(self) -> bool:
        return bool(self._drive_left.value and self._drive_right.value)

    def advance(self, seconds: float) -> bool:
        """Returns whether anything is driving them, or they have only just come to rest."""
        left, right, was_moving = self._drive_left.value, self._drive_right.value, self.moving
        if not (left or right or was_moving):
            return False
        push = 0 if self.faulty else int(right) - int(left)
        before, self._travel = self._travel, min(max(self._travel + push * seconds / THROW_SECONDS, 0.0), 1.0)
        self.moving = self._travel != before
        self.show()
        return True

    def show(self) -> None:
        side = self.side if self.trailed_at is None else None
        self._left.value, self._right.value = side is Side.LEFT, side is Side.RIGHT
