"""Methods and writes: what is carried out, what is refused, and what the audit log says."""

import re

import pytest
from asyncua import ua

from plc.scan.requests import Call, Caller, Role
from tests.rigs.opcua import OWN, TYPES, call, node

Type = ua.VariantType
HALF = ua.Variant(50, Type.Int16)


def audit(bench):
    return [event.message for event in bench.access.events(0) if event.kind == "command"]


async def write(client, name, variant, index_range=None, attribute=ua.AttributeIds.Value):
    value = ua.WriteValue(ua.NodeId(name, OWN), attribute, index_range, ua.DataValue(variant))
    return (await client.uaclient.write(ua.WriteParameters([value])))[0].name


async def test_a_command_is_carried_out_or_refused_with_the_reason(bench):
    client = await bench.connect("operator")
    door = node(client, "Doors.left")
    assert await door.call_method(f"{TYPES}:Open", HALF) == [True, ""]
    assert bench.door.machine.state == "open"
    assert await door.call_method(ua.NodeId("DoorType.Open", TYPES), HALF, "by its type") == [True, ""]

    bench.door.jammed.update("stuck")
    refused = await call(client, "Doors.left", "Doors.left.Open", HALF)
    assert refused.StatusCode.name == "Uncertain"
    assert [output.Value for output in refused.OutputArguments] == [False, "it is jammed"]
    too_wide = await call(client, "Doors.left", "Doors.left.Open", ua.Variant(101, Type.Int16))
    assert "from 0 to 100" in too_wide.OutputArguments[1].Value
    assert audit(bench)[:3] == [
        "operator: Doors.left.Open(width=50) done",
        "operator: Doors.left.Open(width=50, why=by its type) done",
        "operator: Doors.left.Open(width=50) refused: it is jammed",
    ]
    inputs = await node(client, "Doors.left.Open.InputArguments").read_value()
    assert [(argument.Name, argument.DataType.Identifier) for argument in inputs] == [
        ("width", 4),
        ("why", 12),
    ]


async def test_arguments_are_checked(bench):
    client = await bench.connect("operator")
    for arguments, status in [
        ([], "BadArgumentsMissing"),
        ([HALF, ua.Variant(""), HALF], "BadTooManyArguments"),
        ([ua.Variant("50")], "BadInvalidArgument"),
        ([ua.Variant([50], Type.Int16)], "BadInvalidArgument"),
    ]:
        assert (await call(client, "Doors.left", "Doors.left.Open", *arguments)).StatusCode.name == status
    wrong = await call(client, "Doors.left", "Doors.left.Open", HALF, HALF)
    assert [status.name for status in wrong.InputArgumentResults] == ["Good", "BadTypeMismatch"]
    assert (await call(client, "Scan", "Doors.left.Open", HALF)).StatusCode.name == "BadMethodInvalid"
    assert (await call(client, "Doors.left", "Doors.left.State")).StatusCode.name == "BadMethodInvalid"
    assert bench.controller.cell("Doors.left.LastTransition").value == ""


async def test_a_command_needs_its_role(bench):
    for user in (None, "viewer"):
        client = await bench.connect(user)
        assert (
            await call(client, "Doors.left", "Doors.left.Open", HALF)
        ).StatusCode.name == "BadUserAccessDenied"
        assert not (
            await node(client, "Doors.left.Open").read_attribute(ua.AttributeIds.UserExecutable)
        ).Value.Value
    force = "Scan", "Scan.Force", ua.Variant("Io.int"), ua.Variant("3")
    assert (await call(await bench.connect("operator"), *force)).StatusCode.name == "BadUserAccessDenied"
    assert (await call(await bench.connect("maintainer"), *force)).StatusCode.name == "Good"

    assert bench.controller.cell("Doors.left.LastTransition").value == ""
    assert [(line.split(":")[0], "refused" in line) for line in audit(bench)] == [
        ("anonymous", True),
        ("viewer", True),
        ("operator", True),
        ("maintainer", False),
    ]


@pytest.mark.parametrize("user", [None, "viewer"])
async def test_an_anonymous_or_a_viewers_write_is_refused(bench, user):
    client = await bench.connect(user)
    assert await write(client, "Io.int", HALF) == "BadUserAccessDenied"
    assert bench.controller.cell("Io.int").value == 0
    assert await node(client, "Io.int").get_user_access_level() == {ua.AccessLevel.CurrentRead}
    assert "Write(Io.int=50) refused" in audit(bench)[0]


async def test_a_write_of_the_wrong_type_shape_or_size_changes_nothing(bench):
    client = await bench.connect("maintainer")
    outputs = bench.controller.description.outputs
    before = bytes(bench.controller.memory[outputs])
    for name, variant, status in [
        ("Io.int", ua.Variant(5, Type.Int32), "BadTypeMismatch"),
        ("Io.int", ua.Variant("5"), "BadTypeMismatch"),
        ("Io.int", ua.Variant(), "BadTypeMismatch"),
        ("Io.int", ua.Variant([5], Type.Int16), "BadTypeMismatch"),
        ("Io.bool", ua.Variant(1, Type.Byte), "BadTypeMismatch"),
        ("Io.row", HALF, "BadTypeMismatch"),
        ("Io.row", ua.Variant([1, 2, 3], Type.Int16), "BadTypeMismatch"),
        ("Io.grid", ua.Variant([[1, 2], [3, 4], [5, 6]], Type.Int16), "BadTypeMismatch"),
        ("Io.wagon", ua.Variant(ua.Range(1, 2)), "BadTypeMismatch"),
        ("Io.text", ua.Variant("nine long"), "BadOutOfRange"),
        ("Io.percent", ua.Variant(101, Type.Int16), "BadOutOfRange"),
        ("Io.aspect", ua.Variant(3, Type.Int32), "BadOutOfRange"),
        ("Io.time", ua.Variant(float("nan")), "BadOutOfRange"),
        ("Io.time", ua.Variant(1e300), "BadOutOfRange"),
        ("Io.volts", ua.Variant(1.0), "BadNotWritable"),
        ("Doors.left.State", ua.Variant(1, Type.Int32), "BadNotWritable"),
        ("Io.nothing", HALF, "BadNodeIdUnknown"),
    ]:
        assert (name, await write(client, name, variant)) == (name, status)
    renaming = ua.Variant(ua.LocalizedText("x")), None, ua.AttributeIds.DisplayName
    assert await write(client, "Io.int", *renaming) == "BadNotWritable"
    assert bench.controller.memory[outputs] == before
    with pytest.raises(ua.uaerrors.BadServiceUnsupported):
        await client.nodes.objects.add_folder(OWN, "Mine")


async def test_an_index_range_reads_and_writes_part_of_an_array(bench):
    async def read(name, index_range):
        wanted = ua.ReadValueId(ua.NodeId(name, OWN), ua.AttributeIds.Value, index_range)
        (value,) = await client.uaclient.read(ua.ReadParameters(NodesToRead=[wanted]))
        return value.Value.Value if value.StatusCode.is_good() else value.StatusCode.name

    client = await bench.connect("operator")
    bench.set("Io.row", (1, 2, 3, 4))
    bench.set("Io.grid", (1, 2, 3, 4, 5, 6))
    assert await write(client, "Io.row", ua.Variant([8, 9], Type.Int16), "1:2") == "Good"
    assert await write(client, "Io.row", ua.Variant([8, 9], Type.Int16), "3:4") == "BadIndexRangeNoData"
    assert await write(client, "Io.row", ua.Variant([8, 9], Type.Int16), "0") == "BadIndexRangeInvalid"
    assert await write(client, "Io.bytes", ua.Variant(b"\x01\x02")) == "Good"
    assert await read("Io.row", None) == [1, 8, 9, 4]
    assert await read("Io.row", "2:9") == [9, 4]
    assert await read("Io.bytes", "1") == [2]
    assert await read("Io.grid", "1,0:1") == [[4, 5]]
    assert await read("Io.row", "4") == await read("Io.int", "0") == "BadIndexRangeNoData"
    assert await read("Io.row", "2:1") == await read("Io.row", "x") == "BadIndexRangeInvalid"


async def test_one_request_is_applied_whole_or_not_at_all(bench):
    client = await bench.connect("operator")
    nodes = [node(client, "Io.int"), node(client, "Io.percent")]
    await bench.access.request(
        Call("Scan.Force", {"tag": "Io.int", "value": "1"}, Caller("m", Role.MAINTAINER))
    )
    statuses = await client.write_values(nodes, [HALF, HALF], raise_on_partial_error=False)
    assert [status.name for status in statuses] == ["BadRequestNotAllowed"] * 2
    assert await client.read_values(nodes) == [1, 0]
    assert audit(bench)[-1].endswith("refused: Io.int is forced")


async def test_an_index_range_reaches_the_scan_as_one_value(bench):
    """Element by element, a range of thousands would keep the scan for many periods."""
    client = await bench.connect("operator")
    assert await write(client, "Io.row", ua.Variant([8, 9], Type.Int16), "1:2") == "Good"
    assert re.fullmatch(r"operator: Write\(Io\.row\[\d\.\.\d\]\) done", audit(bench)[-1])
