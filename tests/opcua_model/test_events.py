import json

from asyncua import ua

from plc.scan.events import Severity
from tests.rigs.opcua import OWN, TYPES, Inbox, Wire, call, event_filter, field, literal, node

Ids, Status = ua.ObjectIds, ua.StatusCodes
ALARM = "Doors.left.Jammed.Condition"
ALARMS = event_filter(
    *("EventId", "", "ActiveState/Id", "AckedState/Id", "Retain", "Severity", "EventType"),
    where=[("OfType", literal(ua.NodeId(Ids.ConditionType)))],
)


def jam(bench, message):
    bench.door.jammed.update(message)
    bench.access.scan()


def log(bench, *messages, source="Doors.left", severity=Severity.INFO):
    for message in messages:
        bench.controller.scan.log("note", source, message, severity, about=message)
    bench.access.scan()


async def acknowledge(client, event_id):
    arguments = ua.Variant(event_id), ua.Variant(ua.LocalizedText("seen"))
    return (
        await call(client, ALARM, Ids.AcknowledgeableConditionType_Acknowledge, *arguments)
    ).StatusCode.name


async def test_a_state_that_lasts_one_scan_arrives_as_an_event(bench):
    client, inbox = await bench.connect(), Inbox()
    subscription = await client.create_subscription(10, inbox)
    await subscription.subscribe_events(node(client, "Doors.left"), ua.NodeId("StateChangeEventType", TYPES))
    bench.door.wanted = True
    bench.access.scan()
    bench.access.scan()

    opened, shut = await inbox.next(), await inbox.next()
    assert [(e.Before, e.After, e.When) for e in (opened, shut)] == [
        ("shut", "open", "asked"),
        ("open", "shut", "at_once"),
    ]
    assert (opened.SourceNode, opened.Controller) == (ua.NodeId("Doors.left", OWN), "bench")
    assert opened.EventId != shut.EventId
    assert await node(client, "Doors.left.LastTransition").read_value() == "open -> shut: at once"


async def test_an_alarm_is_raised_acknowledged_and_cleared(bench):
    operator, viewer = await bench.connect("operator"), await bench.connect("viewer")
    wire = await Wire.open(viewer)
    await wire.monitor(Ids.Server, "alarms", filter=ALARMS)
    events = wire.received["alarms"]
    jam(bench, "stuck at 40%")
    await wire.until(lambda: events)
    assert await node(viewer, f"{ALARM}.ActiveState.Id").read_value() is True

    assert await acknowledge(viewer, events[0][0]) == "BadUserAccessDenied"
    assert await acknowledge(operator, b"no such event") == "BadEventIdUnknown"
    assert await acknowledge(operator, events[0][0]) == "Good"
    assert await acknowledge(operator, events[0][0]) == "BadConditionBranchAlreadyAcked"
    jam(bench, "")
    await wire.until(lambda: len(events) == 3)
    assert {event[1] for event in events} == {ua.NodeId(ALARM, OWN)}
    assert [event[2:6] for event in events] == [
        [True, False, True, 800],
        [True, True, True, 800],
        [False, True, False, 100],
    ]

    jam(bench, "stuck again")
    assert await acknowledge(operator, events[0][0]) == "BadEventIdUnknown"


async def test_a_refresh_gives_the_alarms_from_before_the_subscription(bench):
    jam(bench, "stuck")
    bench.controller.status.storage_alarm.update("the disk is full")
    bench.controller.status.storage_alarm.update("")
    bench.access.scan()
    client, other = await bench.connect("operator"), await bench.connect("operator")
    wire = await Wire.open(client)
    await wire.monitor(Ids.Server, "alarms", filter=ALARMS, size=2)
    refresh = (
        Ids.ConditionType,
        Ids.ConditionType_ConditionRefresh,
        ua.Variant(wire.id, ua.VariantType.UInt32),
    )

    assert (await call(other, *refresh)).StatusCode.name == "BadSubscriptionIdInvalid"
    assert (await call(client, *refresh)).StatusCode.is_good()
    await wire.until(lambda: len(wire.received["alarms"]) == 4)
    start, cleared, jammed, end = wire.received["alarms"]
    assert (start[6].Identifier, end[6].Identifier) == (Ids.RefreshStartEventType, Ids.RefreshEndEventType)
    assert cleared[1:5] == [ua.NodeId("Scan.StorageAlarm.Condition", OWN), False, False, True]
    assert await acknowledge(client, jammed[0]) == "Good"


async def test_a_full_queue_says_so(bench):
    wire = await Wire.open(await bench.connect())
    await wire.monitor(Ids.Server, "events", filter=event_filter("EventType", "Message"), size=3)
    log(bench, *"abcdef")
    await wire.until(lambda: len(wire.received["events"]) == 4)
    overflow, *kept = wire.received["events"]
    assert overflow[0] == ua.NodeId(Ids.EventQueueOverflowEventType)
    assert [message.Text for _, message in kept] == list("def")


async def test_events_lost_before_the_server_are_told_and_alarms_put_right(bench, monkeypatch):
    wire = await Wire.open(await bench.connect())
    await wire.monitor("Doors.left", filter=ALARMS)
    events = bench.access.events
    monkeypatch.setattr(bench.access, "events", lambda after: events(max(after, 1)))
    jam(bench, "stuck")
    log(bench, "later")
    await wire.until(lambda: len(wire.received["Doors.left"]) == 2)
    overflow, alarm = wire.received["Doors.left"]
    assert overflow[6] == ua.NodeId(Ids.EventQueueOverflowEventType)
    assert alarm[1:4] == [ua.NodeId(ALARM, OWN), True, False]


async def test_a_stopped_scan_is_an_event(bench):
    wire = await Wire.open(await bench.connect())
    await wire.monitor("Controller", filter=event_filter("Message", "Severity"))
    bench.access.die()
    await wire.until(lambda: wire.received["Controller"])
    assert wire.received["Controller"] == [[ua.LocalizedText("the scan has stopped"), 1000]]


async def test_filters_and_notifiers_choose_events(bench):
    severe = ("GreaterThanOrEqual", field("Severity"), literal(500))
    cases = {
        "item": ("Doors.left", [], ["door 1", "door 2"]),
        "severe": (Ids.Server, [severe], ["door 2", "scan_2"]),
        "like": (Ids.Server, [("Like", field("Message"), literal(r"%\_[12]"))], ["scan_1", "scan_2"]),
        "listed": (Ids.Server, [("InList", field("SourceName"), literal("Doors.leftover"))], ["other"]),
        "missing": (Ids.Server, [("LessThan", field("NoSuchField"), literal(1))], []),
        "both": (
            "Scan",
            [("And", ua.ElementOperand(1), ua.ElementOperand(1)), ("Not", ua.ElementOperand(2)), severe],
            ["scan_1"],
        ),
    }
    wire = await Wire.open(await bench.connect())
    for label, (notifier, where, _) in cases.items():
        await wire.monitor(notifier, label, filter=event_filter("Details", where=where))
    log(bench, "door 1")
    log(bench, "door 2", severity=Severity.WARNING)
    log(bench, "other", source="Doors.leftover")
    log(bench, "scan_1", source="Scan")
    log(bench, "scan_2", source="Scan", severity=Severity.FAULT)
    await wire.until(lambda: wire.messages)

    got = {label: [json.loads(details)["about"] for (details,) in wire.received[label]] for label in cases}
    assert got == {label: wanted for label, (_, _, wanted) in cases.items()}
    for where, status in [
        (("Not", ua.ElementOperand(0)), Status.BadFilterOperandInvalid),
        (("Equals", literal(1)), Status.BadFilterOperandCountMismatch),
        (("RelatedTo", literal(1)), Status.BadFilterOperatorUnsupported),
    ]:
        assert (
            await wire.monitor(Ids.Server, filter=event_filter("Time", where=[where]))
        ).StatusCode.value == status


async def test_an_alarm_of_a_stopped_scan_is_refreshed_as_bad(bench):
    jam(bench, "stuck")
    client = await bench.connect()
    wire = await Wire.open(client)
    await wire.monitor("Doors.left", filter=event_filter("Quality"))
    bench.access.die()
    refresh = Ids.ConditionType, Ids.ConditionType_ConditionRefresh
    await call(client, *refresh, ua.Variant(wire.id, ua.VariantType.UInt32))
    await wire.until(lambda: len(wire.received["Doors.left"]) == 3)
    assert wire.received["Doors.left"][1][0].name == "BadOutOfService"
