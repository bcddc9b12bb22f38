from typing import NamedTuple

import pytest

from plc.messages.codec import Codec


class Position(NamedTuple):
    track: str
    at: float


@pytest.mark.parametrize("remember", [0, 4])
def test_a_value_comes_back_from_a_payload_and_from_a_record(remember):
    codec, position = Codec(Position, remember=remember), Position("main", 12.5)
    assert (codec.encode(position), codec.to_record(position)) == (b'["main",12.5]', ["main", 12.5])
    assert codec.decode(b'["main",12.5]') == codec.from_record(["main", 12.5]) == position


@pytest.mark.parametrize("payload", [b"", b"\xff", b'["main"]', b'["main",NaN]', b'["main",1e999]'])
def test_anything_else_is_no_message(payload):
    assert Codec(Position).decode(payload) is None


def test_anything_else_is_no_record():
    with pytest.raises(ValueError, match="finite"):
        Codec(Position).from_record(["main", float("inf")])
