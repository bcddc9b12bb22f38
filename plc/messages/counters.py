"""What became of the frames on one link."""

from collections import defaultdict
from enum import StrEnum

from ladder.types import UDINT
from plc.scan.scope import Scope


class Count(StrEnum):
    """Each is a tag of this name."""

    SENT = "Sent"
    ACCEPTED = "Accepted"
    LOST = "Lost"
    MALFORMED = "Malformed"
    WRONG_VERSION = "WrongVersion"
    BAD_MAC = "BadMac"
    WRONG_LINK = "WrongLink"
    MISADDRESSED = "Misaddressed"
    REPEATED = "Repeated"
    REORDERED = "Reordered"
    LATE = "Late"
    UNPROVEN = "Unproven"
    SUPERSEDED = "Superseded"
    DUPLICATE_ID = "DuplicateId"
    FLOOD = "Flood"
    UNROUTABLE = "Unroutable"


_DESCRIPTIONS = {
    Count.SENT: "Frames sent",
    Count.ACCEPTED: "Messages that passed every check",
    Count.LOST: "Gaps in the sequence numbers",
    Count.MALFORMED: "Rejected: not a frame",
    Count.WRONG_VERSION: "Rejected: another version of the wire format",
    Count.BAD_MAC: "Rejected: corrupted, forged, or sealed with another fleet key",
    Count.WRONG_LINK: "Rejected: sent on another kind of link",
    Count.MISADDRESSED: "Rejected: meant for another controller",
    Count.REPEATED: "Rejected: the same as the last one accepted",
    Count.REORDERED: "Rejected: older than the last one accepted",
    Count.LATE: "Rejected: too old, or from before this controller started",
    Count.UNPROVEN: "Rejected: its sender did not prove that it is running now",
    Count.SUPERSEDED: "Rejected: from another start of its sender than the present one",
    Count.DUPLICATE_ID: "Rejected: two running controllers have its sender's name",
    Count.FLOOD: "Rejected unread: more than one scan can afford",
    Count.UNROUTABLE: "Not sent: the address of the destination is not known",
}


class Counters:
    """Counting is in a dictionary, because it happens for every frame; the tags follow now and then."""

    def __init__(self, scope: Scope) -> None:
        self.counts: defaultdict[Count, int] = defaultdict(int)
        self._cells = {count: scope.tag(count.value, UDINT, text) for count, text in _DESCRIPTIONS.items()}
        self._peers = scope.tag("Peers", UDINT, "Controllers heard lately")

    def show(self, peers: int) -> None:
        self._peers.value = peers
        for count, value in self.counts.items():
            self._cells[count].value = value & 0xFFFF_FFFF
