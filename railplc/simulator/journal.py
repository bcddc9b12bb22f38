"""What a run leaves behind: the JSON log, the readable timeline, and the rules that were broken."""

import json
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TextIO

from plc.scan.scan import MILLISECOND, SECOND

_NAMES_SHOWN = 6


class Breach(NamedTuple):
    at: int
    rule: str
    text: str
    who: str = ""

    def __str__(self) -> str:
        who = f"{self.who}: " if self.who else ""
        return f'at {self.at / SECOND:.3f} s, the rule "{self.rule}" was broken: {who}{self.text}'


class Journal:
    """`timeline` is given each line for people. With `detailed` it also gets the controllers' own events."""

    def __init__(
        self, log: TextIO | None = None, timeline: Callable[[str], None] | None = None, detailed: bool = False
    ) -> None:
        self.now = 0
        self.lines: list[dict[str, Any]] = []
        self.breaches: list[Breach] = []
        self._log, self._timeline, self._detailed = log, timeline, detailed
        self._last: dict[Hashable, dict[str, Any]] = {}
        self._said: dict[str, list[str]] = {}
        self._broken: set[tuple[str, str]] = set()

    def write(self, kind: str, **fields: Any) -> None:
        whole, rest = divmod(self.now, MILLISECOND)
        self.lines.append(line := {"t": self.now / MILLISECOND if rest else whole, "kind": kind, **fields})
        if self._log:
            self._log.write(json.dumps(line) + "\n")

    def change(self, kind: str, key: Hashable, **fields: Any) -> bool:
        """Write a line unless it equals the last of its kind and key, and tell whether it was written."""
        if self._last.get((kind, key)) == fields:
            return False
        self._last[kind, key] = fields
        self.write(kind, **fields)
        return True

    def last(self, kind: str, key: Hashable) -> dict[str, Any]:
        """Return the fields that `change` last wrote, if any."""
        return self._last.get((kind, key), {})

    def say(self, text: str, who: str = "") -> None:
        """Put something on the timeline. All who say the same in one scan share a line."""
        if self._timeline:
            self._said.setdefault(text, []).append(who)

    def detail(self, text: str, who: str = "") -> None:
        if self._detailed:
            self.say(text, who)

    def breach(self, rule: str, text: str, who: str = "") -> None:
        """Record that a safety rule was broken. Only the first breach of it by each culprit is kept."""
        if (rule, who) not in self._broken:
            self._broken.add((rule, who))
            self.breaches.append(Breach(self.now, rule, text, who))
            self.write("breach", rule=rule, node=who, message=text)
            self.say(f"BREAKS THE RULE that {rule}: {text}", who)

    def flush(self) -> None:
        """Show what has been said at this instant."""
        if self._said and self._timeline:
            for text, names in self._said.items():
                self._timeline(f"{self.now / SECOND:9.3f} s  {_listed(names)}{text}")
            self._said.clear()


def _listed(names: list[str]) -> str:
    names = [name for name in dict.fromkeys(names) if name]
    if len(names) > _NAMES_SHOWN:
        return f"{', '.join(names[:3])} and {len(names) - 3} more: "
    return f"{', '.join(names)}: " if names else ""
