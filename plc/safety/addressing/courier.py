"""Getting a train's claim or release to the name service: by way of the area's controller, or directly."""

from dataclasses import dataclass

from plc.safety.addressing.directory import Directory
from plc.safety.addressing.messages import TOPIC, Claim, Release, Result, Verdict, decode, encode
from plc.scan.scan import LONG_AGO, MILLISECOND, SECOND

DIRECTLY = 0
"""In place of an area."""


@dataclass
class Attempt:
    order: Claim | Release
    area: int
    began: int
    sent: int = LONG_AGO
    wayside: str = ""
    trouble: str = ""


class Courier:
    """Each attempt has a version of its own, so whatever arrives late from an earlier one changes nothing."""

    def __init__(self, directory: Directory, lease: int, has_key: bool) -> None:
        self._directory, self._scan, self._has_key = directory, directory.scan, has_key
        self._inbox = directory.ground.subscribe(TOPIC) if directory.ground else []
        self._repeat = max(250 * MILLISECOND, 5 * directory.tick)
        self.patience = min(max(3 * SECOND, 8 * self._repeat), lease // 3)
        self._version = 0
        self._entrusted: dict[str, Release] = {}
        """The waysides that may have registered the train, and what lets each go."""
        self.attempt: Attempt | None = None
        self.trouble = ""
        """Why the last attempt came to nothing."""

    def next_version(self) -> int:
        """The clock gives a start above the versions from before a restart. If not, a verdict corrects it."""
        self._version = max(self._version + 1, self._scan.wall // MILLISECOND)
        return self._version

    def begin(self, order: Claim | Release, area: int) -> None:
        self.attempt = Attempt(order, area, self._scan.now)

    def step(self, area: int) -> tuple[Attempt, Verdict] | None:
        """Return the attempt that has just been decided, if any. `area` is where the train is."""
        if not (attempt := self.attempt):
            return None
        for verdict in self._verdicts(attempt):
            if verdict.result is Result.UNAVAILABLE:
                attempt.trouble = verdict.reason
            elif verdict.result is Result.SUPERSEDED:
                self._version, self.trouble = max(self._version, verdict.standing), verdict.reason
                self._again(attempt, attempt.area)
                return None
            else:
                self.attempt, self.trouble = None, ""
                if verdict.result is not Result.CONFLICT:
                    self._leave_others(attempt.wayside)
                return attempt, verdict
        if self._scan.now - attempt.began >= self.patience:
            self.trouble = attempt.trouble or self._silence(attempt)
            self._again(attempt, DIRECTLY if attempt.area and self._has_key else area)
        elif self._scan.now - attempt.sent >= self._repeat:
            self._send(attempt)
        return None

    def _again(self, attempt: Attempt, area: int) -> None:
        self.begin(attempt.order.model_copy(update={"version": self.next_version()}), area)

    def _verdicts(self, attempt: Attempt) -> list[Verdict]:
        said = [decode(message.payload) for message in self._inbox if message.source == attempt.wayside]
        wanted = attempt.order.engine, attempt.order.version
        return [
            verdict
            for verdict in (*said, *self._directory.replies)
            if isinstance(verdict, Verdict) and (verdict.engine, verdict.version) == wanted
        ]

    def _send(self, attempt: Attempt) -> None:
        directory, order = self._directory, attempt.order
        attempt.sent = self._scan.now
        if attempt.area == DIRECTLY:
            if self._has_key:
                directory.order(order)
        elif directory.ground and (wayside := directory.controller_of(attempt.area)):
            attempt.wayside = wayside
            self._entrusted[wayside] = Release(engine=order.engine, version=order.version)
            directory.ground.send(TOPIC, encode(order), wayside)

    def _leave_others(self, present: str) -> None:
        """Only once the new registration stands, so that there is no gap. A lost release is not repeated:
        the former controller then lets the train go when it has been silent for a lease."""
        for wayside in sorted(self._entrusted.keys() - {present}):
            assert self._directory.ground
            self._directory.ground.send(TOPIC, encode(self._entrusted.pop(wayside)), wayside)

    def _silence(self, attempt: Attempt) -> str:
        if attempt.wayside:
            return f"the area's controller, {attempt.wayside}, does not answer"
        if attempt.area:
            return f"no controller with the ETCS id {attempt.area:#08x} is found"
        return "the name service does not answer" if self._has_key else "it is in no area, and has no key"
