import asyncio
from datetime import UTC, datetime

import pytest
from asyncua import ua

from ladder import types as iec
from opcua_model.model.object_types import KINDS
from plc.scan.controller import Controller
from plc.scan.points import Point
from plc.scan.requests import Call, Caller, Role
from plc.scan.scan import MILLISECOND, SECOND
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring
from tests.rigs.opcua import OWN, TYPES, Inbox, bench_controller, data_value, node

Type, Status = ua.VariantType, ua.StatusCodes
DAY = 86_400 * SECOND

VALUES = [  # The tag, its value in the scan, and on the wire.
    ("bool", True, True, Type.Boolean, "Boolean"),
    ("sint", -128, -128, Type.SByte, "SByte"),
    ("int", -300, -300, Type.Int16, "Int16"),
    ("dint", -70_000, -70_000, Type.Int32, "Int32"),
    ("lint", -(2**63), -(2**63), Type.Int64, "Int64"),
    ("usint", 255, 255, Type.Byte, "Byte"),
    ("uint", 65_535, 65_535, Type.UInt16, "UInt16"),
    ("udint", 2**32 - 1, 2**32 - 1, Type.UInt32, "UInt32"),
    ("ulint", 2**64 - 1, 2**64 - 1, Type.UInt64, "UInt64"),
    ("byte", 0xA5, 0xA5, Type.Byte, "BYTE"),
    ("word", 0xBEEF, 0xBEEF, Type.UInt16, "WORD"),
    ("dword", 2**31, 2**31, Type.UInt32, "DWORD"),
    ("lword", 2**63, 2**63, Type.UInt64, "LWORD"),
    ("real", 1.5, 1.5, Type.Float, "Float"),
    ("lreal", 0.1, 0.1, Type.Double, "Double"),
    ("time", -1500 * MILLISECOND, -1500.0, Type.Double, "Duration"),
    ("tod", 3600 * SECOND, 3_600_000.0, Type.Double, "TOD"),
    ("date", 365 * DAY, datetime(1971, 1, 1, tzinfo=UTC), Type.DateTime, "DATE"),
    ("dt", DAY + SECOND, datetime(1970, 1, 2, 0, 0, 1, tzinfo=UTC), Type.DateTime, "DateTime"),
    ("text", "Málaga", "Málaga", Type.String, "String"),
    ("percent", 42, 42, Type.Int16, "Int16"),
    ("aspect", "green", 2, Type.Int32, "Aspect"),
    ("gear", "reverse", -1, Type.Int32, "Gear"),
    ("row", (1, 2, 3, 4), [1, 2, 3, 4], Type.Int16, "Int16"),
    ("grid", (1, 2, 3, 4, 5, 6), [[1, 2, 3], [4, 5, 6]], Type.Int16, "Int16"),
    ("nested", ((1, 2), (3, 4)), [[1, 2], [3, 4]], Type.Int32, "Int32"),
]


async def test_every_iec_type_is_written_and_read_as_itself(bench):
    client = await bench.connect("operator")
    for name, held, sent, variant_type, data_type in VALUES:
        variable = node(client, f"Io.{name}")
        await variable.write_value(ua.Variant(sent, variant_type))
        assert bench.controller.cell(f"Io.{name}").value == held
        assert (await variable.read_data_value()).Value == ua.Variant(sent, variant_type)
        assert (await client.get_node(await variable.read_data_type()).read_browse_name()).Name == data_type
    assert await node(client, "Io.grid").read_array_dimensions() == [2, 3]
    assert await node(client, "Io.grid").read_value_rank() == 2


async def test_structures_decode_whole_and_as_members(bench):
    axles = [{"Load": 20.5, "Hot": False}, {"Load": 21.0, "Hot": True}]
    bench.set("Io.wagon", {"Name": "W1", "Axles": axles, "Signal": "yellow", "Due": 2 * SECOND})
    client = await bench.connect("operator")
    await client.load_data_type_definitions()

    wagon = await node(client, "Io.wagon").read_value()
    assert (wagon.Name, wagon.Signal.name, wagon.Due) == ("W1", "yellow", 2000.0)
    assert [(axle.Load, axle.Hot) for axle in wagon.Axles] == [(20.5, False), (21.0, True)]
    assert await node(client, "Io.wagon.Name").read_value() == "W1"
    assert await node(client, "Io.wagon.Axles").read_value() == wagon.Axles

    await node(client, "Io.axles").write_value(ua.Variant(wagon.Axles, Type.ExtensionObject))
    assert bench.controller.cell("Io.axles").value == tuple(axles)
    wagon.Name = "W2"
    await node(client, "Io.wagon").write_value(wagon)
    await node(client, "Io.wagon.Due").write_value(5.0)
    assert bench.controller.cell("Io.wagon").value == {
        "Name": "W2",
        "Axles": tuple(axles),
        "Signal": "yellow",
        "Due": 5 * MILLISECOND,
    }
    with pytest.raises(ua.uaerrors.BadTypeMismatch):
        await node(client, "Io.wagon").write_value(wagon.Axles[0])


async def test_a_client_can_browse_to_typed_and_described_members(bench):
    client = await bench.connect()
    assert (await client.get_namespace_array())[2:] == ["urn:railplc:types", "urn:railplc:bench"]
    door = await client.nodes.objects.get_child([f"{OWN}:bench", f"{OWN}:Doors", f"{OWN}:left"])
    assert door.nodeid == ua.NodeId("Doors.left", OWN)
    door_type = client.get_node(await door.read_type_definition())
    assert door_type.nodeid == ua.NodeId("DoorType", TYPES)
    for name in ("State", "LastTransition", "Heartbeat", "Open"):
        assert (await door.get_child(f"{TYPES}:{name}")).nodeid == ua.NodeId(f"Doors.left.{name}", OWN)
        assert await door_type.get_child(f"{TYPES}:{name}")
    states = client.get_node(await node(client, "Doors.left.State").read_data_type())
    assert [text.Text for text in await (await states.get_child("EnumStrings")).read_value()] == [
        "shut",
        "open",
    ]

    volts = node(client, "Io.volts")
    assert (await volts.read_description()).Text == "The line's voltage"
    assert await volts.read_type_definition() == ua.NodeId(ua.ObjectIds.AnalogItemType)
    assert await (await volts.get_child("EURange")).read_value() == ua.Range(0, 50)
    assert (await (await volts.get_child("EngineeringUnits")).read_value()).UnitId == 5655636

    types = [(await t.read_browse_name()).Name for t in await client.nodes.base_object_type.get_children()]
    assert {f"{kind}Type" for kind in KINDS} <= set(types)


async def test_values_carry_the_scans_time_and_the_tags_quality(bench):
    client = await bench.connect()
    bench.set("Io.int", 7)
    good = await data_value(client, "Io.int")
    assert good.SourceTimestamp.timestamp() == pytest.approx(bench.access.snapshot().wall / SECOND, abs=2e-6)

    for quality, status in [
        (Quality.WAITING, Status.BadWaitingForInitialData),
        (Quality.STALE, Status.BadNoCommunication),
        (Quality.OUT_OF_RANGE, Status.BadOutOfRange),
        (Quality.REFUSED, Status.BadDeviceFailure),
    ]:
        bench.set("Io.volts", 3.0, quality)
        bad = await data_value(client, "Io.volts")
        assert (bad.StatusCode.value, bad.Value.Value) == (status, None)

    force = Call("Scan.Force", {"tag": "Io.volts", "value": "9"}, Caller("m", Role.MAINTAINER))
    await bench.access.request(force)
    forced = await data_value(client, "Io.volts")
    assert (forced.StatusCode.value, forced.Value.Value) == (Status.GoodLocalOverride, 9.0)

    bench.access.die()
    for name in ("Io.int", "Io.volts", "Io.wagon.Name", "Scan.Count", "Doors.left.State"):
        assert (await data_value(client, name)).StatusCode.value == Status.BadOutOfService
    assert await client.get_node(ua.ObjectIds.Server_ServiceLevel).read_value() == 1


async def test_units_come_and_go_under_stable_ids(bench):
    def couple(*names):
        units = [{"Id": name, "Length": 10.0 * ord(name)} for name in names]
        bench.set("Doors.left.Value", {"Units": units})

    async def units():
        return [unit.nodeid.Identifier for unit in await folder.get_children(ua.ObjectIds.Organizes)]

    async def change():
        return {(c.Affected.Identifier, c.Verb) for c in (await events.next()).Changes}

    couple("A", "B")
    client, events, lengths = await bench.connect(), Inbox(), Inbox()
    folder = node(client, "Doors.left.Unit")
    assert await units() == ["Doors.left.Unit.A", "Doors.left.Unit.B"]
    assert await node(client, "Doors.left.Unit.B").read_type_definition() == ua.NodeId("UnitType", TYPES)
    subscription = await client.create_subscription(10, events)
    await subscription.subscribe_events(evtypes=ua.ObjectIds.GeneralModelChangeEventType)
    subscription = await client.create_subscription(10, lengths)
    await subscription.subscribe_data_change(node(client, "Doors.left.Unit.B.Length"))
    assert (await lengths.next()).Value.Value == 660.0

    couple("A")
    assert await change() == {("Doors.left.Unit.B", 2), ("Doors.left.Unit", 8)}
    assert (await lengths.next()).StatusCode.value == Status.BadNotFound
    assert (await data_value(client, "Doors.left.Unit.B.Length")).StatusCode.value == Status.BadNodeIdUnknown

    couple("B", "C", "A")
    assert await change() == {("Doors.left.Unit.B", 1), ("Doors.left.Unit.C", 1), ("Doors.left.Unit", 4)}
    assert (await lengths.next()).Value.Value == 660.0
    assert await node(client, "Doors.left.Unit.A.Length").read_value() == 650.0
    assert await node(client, "Doors.left.Unit.NodeVersion").read_value() == "3"


async def test_controllers_share_a_server_and_not_their_clashing_names(serve):
    other_wagon = iec.Structure.of("Wagon", Colour=iec.INT)
    points = [Point("Io.wagon", other_wagon), Point("Io.wagon.Colour", iec.REAL)]
    bench = await serve(bench_controller(), Controller(Wiring("other", 10 * MILLISECOND, points)))
    client = await bench.connect()
    other = await client.get_namespace_index("urn:railplc:other")

    assert await node(client, "Io.wagon").read_data_type() == ua.NodeId("DataType.Wagon", TYPES)
    assert await node(client, "Io.wagon", other).read_data_type() == ua.NodeId("DataType.Wagon_2", TYPES)
    assert await node(client, "Io.wagon.Colour", other).read_data_type() == ua.NodeId(ua.ObjectIds.Float)


async def test_a_large_folder_is_browsed_in_pages(serve):
    points = [Point(f"Io.p{number}", iec.BOOL) for number in range(250)]
    client = await (await serve(Controller(Wiring("many", 10 * MILLISECOND, points)))).connect()
    wanted = ua.BrowseDescription(ua.NodeId("Io", OWN), ReferenceTypeId=ua.NodeId(ua.ObjectIds.Organizes))
    pages = await client.uaclient.browse(ua.BrowseParameters(ua.ViewDescription(), 100, [wanted]))
    while point := pages[-1].ContinuationPoint:
        pages += await client.uaclient.browse_next(ua.BrowseNextParameters(False, [point]))

    assert [len(page.References) for page in pages] == [100, 100, 50]
    assert [r.NodeId.Identifier for page in pages for r in page.References] == [p.name for p in points]
    (again,) = await client.uaclient.browse_next(ua.BrowseNextParameters(False, [pages[0].ContinuationPoint]))
    assert again.StatusCode.value == Status.BadContinuationPointInvalid


async def test_every_attribute_of_all_kinds_of_node_can_be_asked_for(bench):
    client, space = await bench.connect(), bench.model.space
    for known in list(space.nodes.values()):
        known.all_references()
    ids = [
        known.id
        for position, known in enumerate(space.nodes.values())
        if position % (3 if known.id.NamespaceIndex else 100) == 0
    ]
    wanted = [ua.ReadValueId(node_id, attribute) for node_id in ids for attribute in ua.AttributeIds]
    results = await asyncio.wait_for(client.uaclient.read(ua.ReadParameters(NodesToRead=wanted)), 60)

    assert {result.StatusCode.name for result in results} == {"Good", "BadAttributeIdInvalid"}


async def test_a_users_type_never_takes_the_node_id_of_the_controllers_own(serve):
    mine = Point("Io.mine", iec.Structure.of("Alarm", Loud=iec.BOOL), output=True)
    client = await (await serve(Controller(Wiring("bench", 10_000_000, [mine])))).connect()
    ids = [(await node(client, name).read_data_type()).Identifier for name in ("Scan.FieldAlarm", "Io.mine")]
    assert ids == ["DataType.Alarm", "DataType.Alarm_2"]
