import contextlib
import logging
from random import Random

from asyncua import ua
from asyncua.ua.ua_binary import struct_to_binary

from tests.rigs.opcua import OWN, Wire, event_filter, field, literal, node

ROUNDS = 60


def well_formed_requests(subscription):
    volts, row, door = (ua.NodeId(name, OWN) for name in ("Io.volts", "Io.row", "Doors.left"))
    severe = event_filter("Message", where=[("Like", field("Message"), literal("%[a-c]"))])
    items = [
        ua.MonitoredItemCreateRequest(
            wanted, ua.MonitoringMode.Reporting, ua.MonitoringParameters(0, 10, kept, 5)
        )
        for wanted, kept in [
            (
                ua.ReadValueId(row, ua.AttributeIds.Value, "0:1"),
                ua.DataChangeFilter(DeadbandType=1, DeadbandValue=1),
            ),
            (ua.ReadValueId(door, ua.AttributeIds.EventNotifier), severe),
        ]
    ]
    written = ua.WriteValue(
        row, ua.AttributeIds.Value, "0:1", ua.DataValue(ua.Variant([1, 2], ua.VariantType.Int16))
    )
    called = ua.CallMethodRequest(
        door, ua.NodeId("Doors.left.Open", OWN), [ua.Variant(1, ua.VariantType.Int16)]
    )
    step = ua.RelativePathElement(ua.NodeId(33), False, True, ua.QualifiedName("State", 2))
    both = ua.TimestampsToReturn.Both
    return {
        "Read": ua.ReadParameters(0, both, [ua.ReadValueId(row, ua.AttributeIds.Value, "0:1")]),
        "Write": ua.WriteParameters([written]),
        "Call": ua.CallParameters([called]),
        "Browse": ua.BrowseParameters(
            NodesToBrowse=[ua.BrowseDescription(door, ReferenceTypeId=ua.NodeId(33))]
        ),
        "TranslateBrowsePathsToNodeIds": ua.TranslateBrowsePathsToNodeIdsParameters(
            [ua.BrowsePath(door, ua.RelativePath([step]))]
        ),
        "CreateSubscription": ua.CreateSubscriptionParameters(1000, 100, 10),
        "CreateMonitoredItems": ua.CreateMonitoredItemsParameters(subscription, both, items),
        "HistoryRead": ua.HistoryReadParameters(
            ua.ReadRawModifiedDetails(False),
            both,
            False,
            [ua.HistoryReadValueId(volts, ContinuationPoint=bytes(32))],
        ),
    }


async def test_damaged_requests_are_answered_and_harm_nothing(bench, caplog, monkeypatch):
    bench.record()
    client, random = await bench.connect("operator"), Random(1)
    wire = await Wire.open(client)

    for name, parameters in well_formed_requests(wire.id).items():
        request, size = (
            getattr(ua, f"{name}Request")(Parameters=parameters),
            len(struct_to_binary(parameters)),
        )

        def damaged(sent, request=request, size=size):
            data = bytearray(struct_to_binary(sent))
            for _ in range(random.randint(1, 2) if sent is request else 0):
                data[-random.randint(1, size)] = random.choice(
                    [0, 1, 0x7F, 0x80, 0xFF, random.randrange(256)]
                )
            return bytes(data)

        monkeypatch.setattr("asyncua.client.ua_client.struct_to_binary", damaged)
        for _ in range(ROUNDS):
            with contextlib.suppress(ua.UaStatusCodeError):
                await client.uaclient.protocol.send_request(request)
    bench.door.jammed.update("stuck")
    bench.set("Io.row", (9, 9, 9, 9))

    assert await node(client, "Io.row").read_value() == [9, 9, 9, 9]
    assert [r for r in caplog.records if r.levelno >= logging.ERROR and "asyncua" not in r.name] == []
