"""What a train, a wayside controller and their workers say to each other about names.

A message is the format's version in one byte, and then JSON. The same claim goes to the train's own worker,
or over the ground link to a wayside controller, which hands it to its worker.
"""

import ipaddress
from enum import StrEnum, auto
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from plc.messages.codec import Codec
from plc.safety.addressing.names import GREATEST_ID, checked_number
from plc.scan.scan import SECOND

TOPIC = 64
SHORTEST_LEASE, LONGEST_LEASE = SECOND, 86_400 * SECOND

_FORMAT = b"\x01"
_OWN_KEYS = ("railplc", "engine", "number", "version", "expires")


def _not_reserved(key: str) -> str:
    if key in _OWN_KEYS:
        raise ValueError(f"the registration itself uses the key {key}")
    return key


EtcsId = Annotated[int, Field(ge=0, le=GREATEST_ID)]
RunningNumber = Annotated[str, AfterValidator(checked_number)]
IpAddress = Annotated[str, AfterValidator(lambda text: str(ipaddress.ip_address(text.partition("%")[0])))]
DetailKey = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,15}$"), AfterValidator(_not_reserved)]
_Version = Annotated[int, Field(ge=0, lt=2**63)]


class _Message(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class Claim(_Message):
    """Give both of a train's names this address."""

    kind: Literal["claim"] = "claim"
    engine: EtcsId
    version: _Version
    number: RunningNumber
    address: IpAddress
    lease: Annotated[int, Field(ge=SHORTEST_LEASE, le=LONGEST_LEASE)]
    details: Annotated[dict[DetailKey, Annotated[str, Field(max_length=48)]], Field(max_length=12)]


class Release(_Message):
    """Remove both names, unless they have a newer version."""

    kind: Literal["release"] = "release"
    engine: EtcsId
    version: _Version


class Result(StrEnum):
    REGISTERED = auto()
    RELEASED = auto()
    CONFLICT = auto()
    SUPERSEDED = auto()
    UNAVAILABLE = auto()


class Verdict(_Message):
    """What became of the claim or release with this version."""

    kind: Literal["verdict"] = "verdict"
    engine: EtcsId
    version: _Version
    result: Result
    reason: str = ""
    standing: _Version = 0
    """The version that superseded it."""


class Lookup(_Message):
    kind: Literal["lookup"] = "lookup"
    name: str


class Found(_Message):
    kind: Literal["found"] = "found"
    name: str
    address: str = ""
    """Empty if the name has none, or if there was `trouble`."""
    details: dict[str, str] = Field(default_factory=dict)
    trouble: str = ""


class OwnAddress(_Message):
    """Empty, it asks the worker for this host's address. An empty answer means that there is none."""

    kind: Literal["own_address"] = "own_address"
    address: str = ""


Message = Claim | Release | Verdict | Lookup | Found | OwnAddress


CODEC: Codec[Message] = Codec(Annotated[Message, Field(discriminator="kind")])


def encode(message: Message) -> bytes:
    return _FORMAT + CODEC.encode(message)


def decode(payload: bytes) -> Message | None:
    """Return None for another version of the format, or for anything malformed."""
    return CODEC.decode(payload.removeprefix(_FORMAT)) if payload.startswith(_FORMAT) else None
