import math
from itertools import combinations, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.modbus.client.dialogue import markers
from gateway.modbus.device import Device
from gateway.modbus.frames import Question
from gateway.modbus.points import DevicePoint, Order, Stretch
from gateway.modbus.protocol import Table
from gateway.modbus.routes import SocketRoute
from ladder.types import BOOL, DINT, INT, LINT, LREAL, REAL, UDINT, UINT, ULINT


def point(raw, address=0, **settings):
    return DevicePoint("Io.x", Table.HOLDING, address, raw, **{"type": raw} | settings)


def blocks(points, output=False, **settings):
    device = Device("d", SocketRoute("127.0.0.1", 1), points=tuple(points), **settings)
    return [block.stretch[1:] for block in (device.write_blocks() if output else device.read_blocks())]


@pytest.mark.parametrize(
    ("raw", "value", "wires"),
    [
        (UINT, 0x0102, "0102 0102 0201 0201"),
        (INT, -2, "fffe fffe feff feff"),
        (UDINT, 0x01020304, "01020304 03040102 02010403 04030201"),
        (DINT, -2, "fffffffe fffeffff fffffeff feffffff"),
        (REAL, 123456.0, "47f12000 200047f1 f1470020 0020f147"),
        (ULINT, 0x0102030405060708, "0102030405060708 0708050603040102 0201040306050807 0807060504030201"),
        (LINT, -(2**63), "8000000000000000 0000000000008000 0080000000000000 0000000000000080"),
        (LREAL, 123456789.0, "419d6f3454000000 000054006f34419d 9d41346f00540000 00000054346f9d41"),
    ],
)
def test_every_type_in_every_order(raw, value, wires):
    for order, wire in zip(Order, wires.split(), strict=True):
        assert point(raw, order=order).decode(bytes.fromhex(wire)) == value
        assert point(raw, order=order).encode(value) == int(wire, 16)


def test_a_bit_follows_the_byte_order_and_may_be_inverted():
    assert point(BOOL, bit=9).decode(b"\x02\x00") is True
    assert point(BOOL, bit=9).decode(b"\xfd\xff") is False
    assert point(BOOL, bit=9, order=Order.BADC).decode(b"\x00\x02") is True
    assert point(BOOL, bit=9, invert=True).decode(b"\x02\x00") is False
    assert point(BOOL, bit=9, invert=True).encode(False) == 0x0200


def test_scaling_and_the_valid_range():
    current = point(UINT, type=REAL, scale=0.1, offset=-10, low=4, high=20)
    assert current.decode((200).to_bytes(2)) == 10
    assert [current.decode(raw.to_bytes(2)) for raw in (139, 301)] == [None, None]
    assert [current.encode(value) for value in (4, 12.26, 20, 20.1, math.nan)] == [140, 223, 300, None, None]
    assert current.encode(current.safe) == 100


def test_rounding_does_not_put_a_value_at_its_limit_out_of_range():
    assert point(UINT, type=REAL, scale=0.1, high=0.3).decode(b"\0\3") == pytest.approx(0.3)
    assert point(REAL, high=0.1).decode(REAL.encode(0.1)[::-1]) == pytest.approx(0.1)


def test_what_is_not_a_number_or_does_not_fit_is_never_a_value():
    assert point(REAL).decode(bytes.fromhex("7fc00000")) is None
    assert point(REAL).decode(bytes.fromhex("7f800000")) is None
    assert point(UINT, type=REAL, scale=0.001).encode(70.0) is None
    assert point(LREAL, scale=1e300).decode(LREAL.encode(1e300)[::-1]) is None
    assert point(REAL, scale=1e30).decode(REAL.encode(1e30)[::-1]) is None


def test_a_gap_is_bridged_only_if_allowed_and_never_in_a_write():
    inputs = [point(UINT, 0), point(UINT, 1), point(UINT, 4)]
    assert blocks(inputs) == blocks(inputs, gap=1) == [(0, 2), (4, 1)]
    assert blocks(inputs, gap=2) == [(0, 5)]
    assert blocks([point(UINT, a, output=True) for a in (0, 1, 4)], True, gap=9) == [(0, 2), (4, 1)]


def test_requests_keep_within_the_limits_and_split_no_value():
    assert blocks(point(REAL, 2 * n) for n in range(70)) == [(0, 124), (124, 16)]
    assert blocks((point(UINT, n, output=True) for n in range(130)), True) == [(0, 123), (123, 7)]
    assert blocks(DevicePoint("x", Table.COIL, n) for n in range(2001)) == [(0, 2000), (2000, 1)]
    coils = [DevicePoint("x", Table.COIL, n, output=True) for n in range(2001)]
    assert blocks(coils, True) == [(0, 1968), (1968, 33)]


@given(st.sets(st.integers(0, 24), min_size=1, max_size=8), st.integers(0, 4), st.integers(1, 9))
def test_no_grouping_needs_fewer_requests(addresses, gap, limit):
    ordered = sorted(addresses)

    def fits(group):
        return group[-1] - group[0] < limit and all(b - a <= gap + 1 for a, b in pairwise(group))

    fewest = next(
        count + 1
        for count in range(len(ordered))
        for cuts in combinations(range(1, len(ordered)), count)
        if all(fits(ordered[a:b]) for a, b in pairwise([0, *cuts, None]))
    )
    assert len(blocks([point(UINT, a) for a in ordered], gap=gap, max_registers=limit)) == fewest


@given(st.lists(st.tuples(st.sampled_from(Table), st.integers(0, 65500), st.integers(1, 20)), min_size=1))
def test_a_markers_reply_is_shaped_like_no_other(reads):
    found = [marker.reply_start for marker in markers([Stretch(*read) for read in reads])]
    assert found
    assert not set(found) & {Question.read(*read).reply_start for read in reads}
