"""One client, by mistake or by size, must not stop the server or keep it from the others."""

import asyncio
import struct

import pytest
from asyncua import ua
from asyncua.common.utils import Buffer
from asyncua.ua.ua_binary import struct_to_binary

from opcua_model.samples import Computed, Constant
from opcua_model.server.decoding import StrictBuffer, decode
from opcua_model.server.sampling import revised_interval
from opcua_model.statuses import Fault
from tests.rigs.opcua import OWN, Wire, event_filter, field, literal, node, until

VALUE = ua.AttributeIds.Value


@pytest.fixture
def slow_node(bench):
    """A value that counts its readings. Every reading uses up a turn."""
    readings = []
    bench.model.space.find(ua.NodeId("Io.int", OWN)).source = Computed(
        lambda: readings.append(1) or ua.Variant(len(readings))
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("opcua_model.server.turns.TURN", 0)
        yield readings


def items(subscription, count):
    wanted = [
        ua.MonitoredItemCreateRequest(
            ua.ReadValueId(ua.NodeId("Io.int", OWN), VALUE),
            ua.MonitoringMode.Reporting,
            ua.MonitoringParameters(0, 3_600_000),
        )
    ]
    return ua.CreateMonitoredItemsParameters(subscription, ua.TimestampsToReturn.Both, wanted * count)


async def test_others_are_served_during_a_long_read(bench, slow_node):
    greedy, other = await bench.connect(), await bench.connect()
    long = asyncio.create_task(greedy.read_values([node(greedy, "Io.int")] * 2000))
    while not slow_node:
        await asyncio.sleep(0)
    assert await node(other, "Io.int").read_value() < 2000
    assert len(await long) == 2000


async def test_new_items_report_only_once_the_client_has_heard_of_them(bench, slow_node):
    client = await bench.connect()
    wire = await Wire.open(client)
    await wire.monitor("Io.volts")
    await wire.until(lambda: wire.messages)
    creating = asyncio.create_task(client.uaclient.create_monitored_items(items(wire.id, 2000)))
    while len(slow_node) < 2000:
        assert len(wire.messages) == 1
        await asyncio.sleep(0)
    await creating
    await wire.until(lambda: len(wire.received["Io.volts"]) == 2001)


async def test_a_subscription_that_is_deleted_while_it_grows_leaves_no_items(bench, slow_node):
    client = await bench.connect()
    wire = await Wire.open(client)
    creating = asyncio.create_task(client.uaclient.create_monitored_items(items(wire.id, 2000)))
    while not slow_node:
        await asyncio.sleep(0)
    await client.uaclient.delete_subscriptions([wire.id])
    with pytest.raises(ua.uaerrors.BadSubscriptionIdInvalid):
        await creating


@pytest.mark.parametrize("operator", ["LessThan", "GreaterThanOrEqual", "Like", "BitwiseAnd"])
async def test_a_filter_that_compares_unlike_things_passes_nothing(bench, operator):
    wire = await Wire.open(await bench.connect())
    for other in (5, "x", ua.QualifiedName("x"), [1, 2]):
        where = [(operator, field("EventType"), literal(other))]
        await wire.monitor(ua.ObjectIds.Server, "odd", filter=event_filter("Message", where=where))
    await wire.monitor(ua.ObjectIds.Server, "plain", filter=event_filter("Message"))
    bench.door.jammed.update("stuck")
    bench.access.scan()
    await wire.until(lambda: wire.received["plain"])
    assert not wire.received["odd"]


async def test_one_session_cannot_take_every_subscription_or_event_item(bench, monkeypatch):
    monkeypatch.setattr("opcua_model.server.subscribing.MAX_SUBSCRIPTIONS_OF_SESSION", 1)
    monkeypatch.setattr("opcua_model.server.monitoring.MAX_EVENT_ITEMS", 1)
    client = await bench.connect()
    wire = await Wire.open(client)
    with pytest.raises(ua.uaerrors.BadTooManySubscriptions):
        await Wire.open(client)
    await Wire.open(await bench.connect())
    made = [await wire.monitor(ua.ObjectIds.Server, filter=event_filter("Message")) for _ in range(2)]
    assert [item.StatusCode.name for item in made] == ["Good", "BadTooManyMonitoredItems"]


async def test_the_backlog_is_bounded_over_all_subscriptions(bench, monkeypatch):
    client = await bench.connect()
    wires = [await Wire.open(client, enabled=False) for _ in range(3)]
    witness = await Wire.open(client)
    for wire in (*wires, witness):
        await wire.monitor("Io.volts")
    for volts in range(1, 10):
        bench.set("Io.volts", float(volts))
        await witness.until(lambda volts=volts: volts in witness.values("Io.volts"))
    subscriptions = [bench.subscriptions[wire.id] for wire in wires]
    limit = 2 * max(subscription.backlog for subscription in subscriptions)
    monkeypatch.setattr("opcua_model.server.subscribing.MAX_BACKLOG", limit)

    async def is_within():
        return sum(subscription.backlog for subscription in subscriptions) <= limit

    await until(is_within)


def test_sampling_intervals_are_few_and_never_faster_than_asked():
    revised = {seconds: revised_interval(Constant(0), seconds) for seconds in range(1, 3601)}
    assert all(asked <= given <= 1.1 * asked for asked, given in revised.items())
    assert len(set(revised.values())) < 300


def test_a_matrix_is_not_padded_to_its_dimensions():
    empty_but_vast = b"\xc3" + struct.pack("<4i", 0, 2, 1_000_000, 1)
    assert decode(ua.LiteralOperand, StrictBuffer.over(empty_but_vast)).Value.Value == []
    matrix = struct_to_binary(literal([[1, 2], [3, 4]]))
    assert ua.ua_binary.struct_from_binary(ua.LiteralOperand, Buffer(matrix)).Value.Value == [[1, 2], [3, 4]]


def test_a_message_of_countless_tiny_fields_is_refused(monkeypatch):
    monkeypatch.setattr("opcua_model.server.decoding._MOST_FIELDS", 1000)
    nested = struct_to_binary(ua.CallMethodRequest(InputArguments=[ua.Variant(literal(True))] * 200))
    with pytest.raises(Fault, match="BadEncodingLimitsExceeded"):
        decode(ua.CallMethodRequest, StrictBuffer.over(nested))
