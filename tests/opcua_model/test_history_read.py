from datetime import UTC, datetime, timedelta

import pytest
from asyncua import ua

from plc.scan.tags import Quality
from tests.rigs.opcua import OWN, Wire, bench_controller, event_filter, field, literal, node

NEVER = ua.get_win_epoch()
LONG_AGO, FAR_AHEAD = datetime(2000, 1, 1, tzinfo=UTC), datetime(9000, 1, 1, tzinfo=UTC)


async def pages(client, node_id, details):
    found, point = [], None
    while point or not found:
        wanted = ua.HistoryReadValueId(node_id, ContinuationPoint=point)
        (result,) = await client.uaclient.history_read(
            ua.HistoryReadParameters(details, ua.TimestampsToReturn.Source, False, [wanted])
        )
        result.StatusCode.check()
        data, point = result.HistoryData, result.ContinuationPoint
        if isinstance(data, ua.HistoryData):
            found.append([value.Value.Value for value in data.DataValues])
        else:
            found.append([event.EventFields[0].Value for event in data.Events])
    return found


async def test_values_are_read_by_range_in_either_direction_and_in_pages(bench):
    for value in range(6):
        bench.set("Io.volts", float(value))
        bench.record()
    client = await bench.connect()
    at = [value.SourceTimestamp for value in await node(client, "Io.volts").read_raw_history(LONG_AGO)]
    just = timedelta(microseconds=2)

    for start, end, count, bounds, expected in [
        (at[1], at[4], 0, False, [[1, 2, 3]]),
        (at[4], at[1], 0, False, [[4, 3, 2]]),
        (at[2], at[2], 0, False, [[2]]),
        (at[1], NEVER, 2, False, [[1, 2]]),
        (NEVER, at[3], 2, False, [[3, 2]]),
        (LONG_AGO, FAR_AHEAD, 4, False, [[0, 1, 2, 3], [4, 5]]),
        (FAR_AHEAD, LONG_AGO, 3, False, [[5, 4, 3], [2, 1, 0]]),
        (at[1], at[3], 0, True, [[1, 2, 3]]),
        (at[1] + just, at[3] - just, 0, True, [[1, 2, 3]]),
        (at[1] + just, at[3] - just, 1, True, [[1], [2], [3]]),
        (at[3] - just, at[1] + just, 2, True, [[3, 2], [1]]),
        (at[2] + just, at[3] - just, 0, True, [[2, 3]]),
        (LONG_AGO, LONG_AGO + just, 0, False, [[]]),
    ]:
        details = ua.ReadRawModifiedDetails(False, start, end, count, bounds)
        assert await pages(client, ua.NodeId("Io.volts", OWN), details) == expected, details


async def test_history_keeps_quality_and_structures_and_only_chosen_tags(bench):
    bench.set("Io.wagon", {"Name": "W9", "Signal": "green"})
    bench.record()
    bench.set("Io.volts", 1.0, Quality.STALE)
    bench.record()
    client = await bench.connect()

    volts = await node(client, "Io.volts").read_raw_history(LONG_AGO)
    assert [(v.Value.Value, v.StatusCode.name) for v in volts] == [
        (0.0, "Good"),
        (None, "BadNoCommunication"),
    ]
    (wagon,) = await node(client, "Io.wagon").read_raw_history(LONG_AGO)
    assert wagon.Value == (await node(client, "Io.wagon").read_data_value()).Value
    assert ua.AccessLevel.HistoryRead in await node(client, "Io.volts").get_access_level()
    with pytest.raises(ua.uaerrors.BadHistoryOperationUnsupported):
        await node(client, "Io.int").read_raw_history(LONG_AGO)


async def test_events_of_several_controllers_merge_in_order_with_their_live_ids(serve):
    bench = await serve(bench_controller(), bench_controller("second"))
    client = await bench.connect()
    wire = await Wire.open(client)
    await wire.monitor("Doors.left", filter=event_filter("EventId"))
    for wall, index, source, message in [
        (1, 0, "Doors.left", "a"),
        (2, 0, "Scan", "b"),
        (2, 0, "Doors.left", "c"),
        (2, 1, "Doors.left", "d"),
        (3, 0, "Scan", "e"),
    ]:
        scan = bench.accesses[index].controller.scan
        scan.wall = wall * 10**18
        scan.log("note", source, message)
        bench.accesses[index].scan()
    bench.record()

    async def messages(node_id, start, end, count, where=()):
        details = ua.ReadEventDetails(count, start, end, event_filter("Message", where=where))
        return ["".join(text.Text for text in page) for page in await pages(client, node_id, details)]

    server, door = ua.NodeId(ua.ObjectIds.Server), ua.NodeId("Doors.left", OWN)
    assert await messages(server, LONG_AGO, FAR_AHEAD, 2) == ["ab", "cd", "e"]
    assert await messages(server, FAR_AHEAD, LONG_AGO, 2) == ["ed", "cb", "a"]
    assert await messages(server, NEVER, NEVER, 1) == ["e"]
    assert await messages(door, LONG_AGO, NEVER, 0) == ["ac"]
    assert await messages(server, LONG_AGO, NEVER, 0, [("Equals", field("SourceName"), literal("Scan"))]) == [
        "be"
    ]

    await wire.until(lambda: len(wire.received["Doors.left"]) == 2)
    stored = await pages(client, door, ua.ReadEventDetails(0, LONG_AGO, NEVER, event_filter("EventId")))
    assert stored == [[event_id for (event_id,) in wire.received["Doors.left"]]]
