import pytest
from asyncua import ua

from opcua_model.model.codecs import NumberCodec
from opcua_model.server.sessions import Sessions
from plc.scan.tags import Quality
from tests.rigs.opcua import Inbox, Wire, node, until

Status = ua.StatusCodes
OVERFLOW = 0x480


def deadband(size, kind=ua.DeadbandType.Absolute):
    return ua.DataChangeFilter(ua.DataChangeTrigger.StatusValue, kind, size)


async def ramp(bench, wire, values):
    """Set each value, and wait until a witness item with no filter has seen it."""
    for value in values:
        bench.set("Io.volts", value)
        await wire.until(lambda value=value: wire.values("witness")[-1:] == [value])


@pytest.mark.parametrize("band", [deadband(1.0), deadband(2.0, ua.DeadbandType.Percent)])
async def test_a_deadband_passes_a_slow_ramp_and_every_change_of_quality(bench, band):
    wire = await Wire.open(await bench.connect())
    await wire.monitor("Io.volts", filter=band)
    await wire.monitor("Io.volts", label="witness")
    await ramp(bench, wire, [step / 4 for step in range(12)])
    assert wire.values("Io.volts") == [0.0, 1.25, 2.5]

    for quality in (Quality.STALE, Quality.GOOD, Quality.FORCED):
        count = len(wire.received["Io.volts"])
        bench.set("Io.volts", quality=quality)
        await wire.until(lambda count=count: len(wire.received["Io.volts"]) > count)
    statuses = [value.StatusCode.name for value in wire.received["Io.volts"][3:]]
    assert statuses == ["BadNoCommunication", "Good", "GoodLocalOverride"]


async def test_parameters_are_revised_and_senseless_ones_refused(bench):
    wire = await Wire.open(await bench.connect())
    for asked, revised in [(0, 10), (10, 10), (25, 30), (-1, 10), (float("nan"), 10), (1e99, 3_600_000)]:
        assert (await wire.monitor("Io.int", interval=asked)).RevisedSamplingInterval == revised
    assert (await wire.monitor("Io.int", size=0)).RevisedQueueSize == 1
    for name, options, status in [
        ("Io.nothing", {}, Status.BadNodeIdUnknown),
        ("Io", {}, Status.BadAttributeIdInvalid),
        ("Io.text", {"filter": deadband(1)}, Status.BadFilterNotAllowed),
        ("Io.aspect", {"filter": deadband(1)}, Status.BadFilterNotAllowed),
        ("Io.volts", {"filter": deadband(-1)}, Status.BadDeadbandFilterInvalid),
        (
            "Io.int",
            {"filter": deadband(1, ua.DeadbandType.Percent)},
            Status.BadMonitoredItemFilterUnsupported,
        ),
    ]:
        assert (await wire.monitor(name, **options)).StatusCode.value == status


async def test_the_sampling_interval_is_kept(bench):
    wire = await Wire.open(await bench.connect())
    await wire.monitor("Io.volts", interval=3_600_000)
    await wire.monitor("Io.volts", label="witness")
    await ramp(bench, wire, [1.0, 2.0, 3.0])
    assert wire.values("Io.volts") == [0.0]


@pytest.mark.parametrize(
    ("discard_oldest", "kept"), [(True, [(3.0, OVERFLOW), (4.0, 0)]), (False, [(0.0, 0), (4.0, OVERFLOW)])]
)
async def test_a_client_that_falls_behind_is_told(bench, discard_oldest, kept):
    wire = await Wire.open(await bench.connect())
    item = await wire.monitor(
        "Io.volts", size=2, discard_oldest=discard_oldest, mode=ua.MonitoringMode.Sampling
    )
    await wire.monitor("Io.volts", label="witness")
    await ramp(bench, wire, [1.0, 2.0, 3.0, 4.0])
    await wire.set_mode(item, ua.MonitoringMode.Reporting)
    await wire.until(lambda: wire.received["Io.volts"])
    assert [(value.Value.Value, value.StatusCode.value) for value in wire.received["Io.volts"]] == kept


async def test_long_queues_cannot_take_all_the_memory(bench, monkeypatch):
    wire = await Wire.open(await bench.connect())
    item = await wire.monitor("Io.volts", size=10_000, mode=ua.MonitoringMode.Sampling)
    await wire.monitor("Io.volts", label="witness")
    await ramp(bench, wire, [1.0, 2.0, 3.0])
    swept, sweep = [], Sessions.sweep
    monkeypatch.setattr("opcua_model.server.subscribing.MAX_BACKLOG", 500)
    monkeypatch.setattr(Sessions, "sweep", lambda sessions: swept.append(True) or sweep(sessions))
    await wire.until(lambda: swept)

    await wire.set_mode(item, ua.MonitoringMode.Reporting)
    await wire.until(lambda: wire.received["Io.volts"])
    assert [(v.Value.Value, v.StatusCode.value) for v in wire.received["Io.volts"]] == [(3.0, OVERFLOW)]


async def test_a_stopped_scan_turns_every_item_bad(bench):
    wire = await Wire.open(await bench.connect())
    names = ["Io.int", "Io.wagon", "Doors.left.State", "Scan.Count"]
    for name in names:
        await wire.monitor(name)
    bench.access.die()
    await wire.until(lambda: all(len(wire.received[name]) == 2 for name in names))
    assert {wire.received[name][1].StatusCode.name for name in names} == {"BadOutOfService"}


async def test_only_what_changed_is_encoded(serve, monkeypatch):
    encoded, variant = [], NumberCodec.variant
    monkeypatch.setattr(NumberCodec, "variant", lambda *given: encoded.append(given[2]) or variant(*given))
    bench = await serve()
    wire = await Wire.open(await bench.connect())
    for name in ("Io.int", "Io.dint", "Io.real"):
        await wire.monitor(name)
    await wire.monitor("Io.volts", label="witness")
    await ramp(bench, wire, [1.0])
    encoded.clear()
    await ramp(bench, wire, [2.0, 3.0])
    assert encoded == [bench.controller.tags["Io.volts"].offset] * 2


async def test_a_value_that_returns_between_two_samples_is_not_left_wrong(bench):
    wire = await Wire.open(await bench.connect())
    await wire.monitor("Io.int", interval=300, label="first")
    bench.set("Io.int", 1)
    await wire.monitor("Io.int", interval=300)
    bench.set("Io.int", 0)
    await wire.until(lambda: wire.values("Io.int") == [1, 0])


async def test_a_queue_gets_a_pulse_of_one_scan_that_passed_while_the_server_was_busy(bench):
    wire = await Wire.open(await bench.connect())
    await wire.monitor("Io.int")
    await wire.monitor("Io.int", label="newest", size=1)
    await wire.monitor("Io.volts", label="witness")
    await ramp(bench, wire, [1.0])
    for value in (1, 0, 0, 2, 3):
        bench.set("Io.int", value)
    await wire.until(lambda: wire.values("Io.int")[-1:] == wire.values("newest")[-1:] == [3])
    assert (wire.values("Io.int"), wire.values("newest")) == ([0, 1, 0, 2, 3], [0, 3])


async def test_large_batches_are_split_and_can_be_republished(bench):
    client = await bench.connect()
    wire = await Wire.open(client, most=2, enabled=False)
    for label in "abcde":
        await wire.monitor("Io.int", label=label)
    await client.uaclient.set_publishing_mode(ua.SetPublishingModeParameters(True, [wire.id]))
    await wire.until(lambda: len(wire.messages) == 3)

    assert [result.MoreNotifications for result in wire.messages] == [True, True, False]
    assert [result.NotificationMessage.SequenceNumber for result in wire.messages] == [1, 2, 3]
    with pytest.raises(ua.uaerrors.BadMessageNotAvailable):
        await client.uaclient.session.republish(wire.id, 99)


async def test_items_can_be_changed_and_deleted_and_leave_nothing_behind(bench):
    client, inbox = await bench.connect(), Inbox()
    subscription = await client.create_subscription(10, inbox)
    handle = await subscription.subscribe_data_change(node(client, "Io.int"))
    (modified,) = await subscription.modify_monitored_item(handle, 20, 5)
    assert (modified.RevisedSamplingInterval, modified.RevisedQueueSize) == (20, 5)
    bench.set("Io.int", 4)
    await inbox.next(lambda value: value.Value.Value == 4)

    await subscription.subscribe_data_change(client.get_node(ua.ObjectIds.Server_ServerStatus_CurrentTime))
    assert (await inbox.next()).Value.Value < (await inbox.next()).Value.Value
    await subscription.unsubscribe(handle)
    await client.disconnect()
    counter = (await bench.connect()).get_node(
        ua.ObjectIds.Server_ServerDiagnostics_ServerDiagnosticsSummary_CurrentSubscriptionCount
    )
    assert await counter.read_value() == 0


async def test_an_abandoned_subscription_ends(bench, monkeypatch):
    monkeypatch.setattr("opcua_model.server.subscription._SHORTEST_LIFE", 0.0)
    client, other = await bench.connect(), await bench.connect()
    counter = other.get_node(
        ua.ObjectIds.Server_ServerDiagnostics_ServerDiagnosticsSummary_CurrentSubscriptionCount
    )
    request = ua.CreateSubscriptionRequest(Parameters=ua.CreateSubscriptionParameters(10, 30, 1))
    await client.uaclient.protocol.send_request(request)

    async def is_gone():
        return await counter.read_value() == 0

    assert not await is_gone()
    await until(is_gone)
