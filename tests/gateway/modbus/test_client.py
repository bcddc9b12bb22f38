"""The client against a device that behaves."""

import time

import pytest

from gateway.modbus.protocol import Code, Refusal
from tests.rigs.modbus import Field, Wayward, on_a_loop, until


def device(line, points, settings=""):
    return f"""
        [[device]]
        name = "rack"
        {line.route}
        addressing = "zero-based"
        period = "10ms"
        timeout = "5s"
        {settings}
        points = [{points}]
    """


def outputs(table, *addresses):
    return "".join(
        f'{{name = "o{address}", table = "{table}", address = {address}, direction = "output"}},'
        for address in addresses
    )


NO_REFRESH = 'refresh = "1h"\n'


@pytest.mark.parametrize("rtu", [False, True])
@on_a_loop
async def test_inputs_have_values_qualities_and_times(tmp_path, rtu):
    points = """
        {name = "closed", table = "discrete", address = 9},
        {name = "relay", table = "coil", address = 2, direction = "input", invert = true},
        {name = "ready", table = "holding", address = "3.15"},
        {name = "volts", table = "input", address = 0, type = "int16", scale = 0.5, max = 60, safe = -1},
        {name = "flow", table = "input", address = 1, type = "float32", order = "CDAB"},
    """
    async with Wayward(rtu) as line, Field(tmp_path, device(line, points)) as field:
        assert (field["volts"], field.quality("volts")) == (-1, "waiting")
        line.device.discrete_inputs[9], line.device.holding_registers[3] = True, 0x8000
        line.device.input_registers[:3] = 0xFFF6, 0x2000, 0x47F1
        before = time.time_ns()
        await field.reaches("Devices.rack.State", "online")
        assert [field[name] for name in ("closed", "relay", "ready", "volts", "flow")] == [
            1,
            1,
            1,
            -5,
            123456,
        ]
        assert before < field.controller.snapshot().time(field.controller.cell("flow").tag) < time.time_ns()
        assert len({pdu for _, pdu in line.requests}) == 4

        line.device.input_registers[0] = 121
        await until(lambda: field.quality("volts") == "out_of_range")
        assert (field["volts"], field.quality("flow")) == (-1, "good")
        line.device.input_registers[0] = 120
        await field.reaches("volts", 60)
        assert field.quality("volts") == "good"


@on_a_loop
async def test_outputs_are_written_on_change_and_only_where_they_changed(tmp_path):
    points = outputs("holding", 0, 1, 2) + '{name = "i", table = "input", address = 0}'
    async with Wayward() as line, Field(tmp_path, device(line, points, NO_REFRESH)) as field:
        await until(lambda: field["Devices.rack.Requests"] > 5)
        field["o1"] = 7
        await until(lambda: line.device.holding_registers[1] == 7)
        assert line.writes == ["10 00 00 00 03 06 00 00 00 00 00 00", "06 00 01 00 07"]
        assert field.quality("o1") == "good"


@on_a_loop
async def test_outputs_are_refreshed(tmp_path):
    async with (
        Wayward() as line,
        Field(tmp_path, device(line, outputs("coil", 0, 1), 'refresh = "30ms"')) as field,
    ):
        field["o1"] = True
        await until(lambda: line.device.coils[1])
        line.device.coils[:2] = True, False
        await until(lambda: line.device.coils[:2] == [False, True])


@pytest.mark.parametrize(("writes", "functions"), [("single", {5, 6}), ("multiple", {15, 16})])
@on_a_loop
async def test_a_device_that_takes_only_one_kind_of_write(tmp_path, writes, functions):
    points = outputs("coil", 0, 1, 5) + outputs("holding", 9)
    points += '{name = "wide", table = "holding", address = 2, type = "uint32", direction = "output"}'
    async with Wayward() as line, Field(tmp_path, device(line, points, f'writes = "{writes}"')) as field:
        field["o1"], field["o5"], field["o9"], field["wide"] = True, True, 9, 0x10002
        await until(lambda: line.device.holding_registers[2:10] == [1, 2, 0, 0, 0, 0, 0, 9])
        await until(lambda: line.device.coils[:6] == [0, 1, 0, 0, 0, 1])
        assert {pdu[0] for _, pdu in line.requests} == functions


@pytest.mark.parametrize(
    ("other_bits", "register", "functions"),
    [("keep", 0xFF02, {3, 6}), ("mask", 0xFF02, {22}), ("clear", 2, {6})],
)
@on_a_loop
async def test_the_unlisted_bits_of_an_output_register(tmp_path, other_bits, register, functions):
    points = "".join(
        f'{{name = "b{b}", table = "holding", address = "4.{b}", direction = "out"}},' for b in "01"
    )
    async with (
        Wayward() as line,
        Field(tmp_path, device(line, points, f'other_bits = "{other_bits}"')) as field,
    ):
        line.device.holding_registers[4], field["b1"] = 0xFF01, True
        await until(lambda: line.device.holding_registers[4] == register)
        assert {pdu[0] for _, pdu in line.requests} == functions


@pytest.mark.parametrize("writes", ["any", "single"])
@on_a_loop
async def test_one_drive_goes_off_before_the_other_comes_on(tmp_path, writes):
    """Each pair is split between two requests, the two pairs in opposite senses."""
    together, settings = [], f'{NO_REFRESH}writes = "{writes}"'
    async with (
        Wayward() as line,
        Field(tmp_path, device(line, outputs("coil", 0, 1, 8, 9), settings)) as field,
    ):
        coils = line.device.coils
        line.device.on_write = lambda *_: together.append((coils[0] and coils[8]) or (coils[1] and coils[9]))
        for left in (True, False, True):
            field["o0"], field["o8"], field["o1"], field["o9"] = left, not left, not left, left
            await until(lambda left=left: coils[:2] + coils[8:10] == [left, not left, not left, left])
    assert together
    assert not any(together)


@on_a_loop
async def test_nothing_comes_on_while_the_device_refuses_to_switch_a_drive_off(tmp_path):
    async def busy_for_the_first_drive(change):
        if change.address == 0:
            raise Refusal(Code.DEVICE_BUSY)
        await write(change)

    async with (
        Wayward() as line,
        Field(tmp_path, device(line, outputs("coil", 0, 8), 'refresh = "20ms"')) as field,
    ):
        coils, write, field["o0"] = line.device.coils, line.device.write, True
        await until(lambda: coils[0] and field.quality("o0") == "good")
        line.device.write, field["o0"], field["o8"] = busy_for_the_first_drive, False, True
        await until(lambda: field["Devices.rack.Exceptions"] > 3)
        assert (coils[0], coils[8], field.quality("o8")) == (True, False, "refused")
        line.device.write = write
        await until(lambda: (coils[0], coils[8], field.quality("o8")) == (False, True, "good"))


@pytest.mark.parametrize("then", [None, Code.DEVICE_BUSY])
@on_a_loop
async def test_a_drive_still_goes_off_first_after_the_write_for_that_has_failed(tmp_path, then):
    """The drive to be switched off shares its request with a lamp that stays on."""
    troubles, together = [Code.GATEWAY_TARGET_FAILED_TO_RESPOND, then, then], []

    async def troubled(change):
        if change.address == 8 and not change.data[0] and troubles and (code := troubles.pop(0)):
            raise Refusal(code)
        await write(change)

    async with (
        Wayward() as line,
        Field(tmp_path, device(line, outputs("coil", 0, 8, 9), 'refresh = "200ms"')) as field,
    ):
        coils, write = line.device.coils, line.device.write
        line.device.on_write = lambda *_: together.append(coils[0] and coils[8])
        field["o8"] = field["o9"] = True
        await until(lambda: coils[8] and field.quality("o8") == "good")
        line.device.write, field["o8"], field["o0"] = troubled, False, True
        await until(lambda: coils[0] and not coils[8])
        assert (any(together), coils[9]) == (False, True)


@on_a_loop
async def test_an_output_beyond_its_range_is_replaced_by_the_safe_value(tmp_path):
    points = '{name = "valve", table = "holding", address = 0, direction = "output", max = 100, safe = 5}'
    async with Wayward() as line, Field(tmp_path, device(line, points)) as field:
        field["valve"] = 100
        await until(lambda: line.device.holding_registers[0] == 100)
        field["valve"] = 101
        await until(
            lambda: line.device.holding_registers[0] == 5 and field.quality("valve") == "out_of_range"
        )


@on_a_loop
async def test_without_a_scan_the_outputs_go_safe_and_the_heartbeat_stops(tmp_path):
    points = """
        {name = "brake", table = "coil", address = 0, direction = "output", safe = true},
        {name = "i", table = "input", address = 0},
    """
    beat = 'heartbeat = {table = "holding", address = 7, period = "10ms"}'
    async with Wayward() as line, Field(tmp_path, device(line, points, beat)) as field:
        field["brake"] = False
        await until(lambda: line.device.holding_registers[7] > 3 and not line.device.coils[0])
        field.scanning = False
        await until(lambda: line.device.coils[0])
        beats, requests = line.device.holding_registers[7], len(line.requests)
        await until(lambda: len(line.requests) > requests + 20)
        assert line.device.holding_registers[7] <= beats + 1
        field.scanning = True
        await until(lambda: line.device.holding_registers[7] > beats + 3 and not line.device.coils[0])


@on_a_loop
async def test_the_last_thing_written_is_the_safe_value(tmp_path):
    async with Wayward() as line:
        async with Field(tmp_path, device(line, outputs("coil", 0, 5))) as field:
            field["o0"] = field["o5"] = True
            await until(lambda: line.device.coils[0] and line.device.coils[5])
        await until(lambda: not any(line.device.coils))


@on_a_loop
async def test_a_refused_request_spoils_only_its_own_points(tmp_path):
    points = '{name = "near", table = "input", address = 0}, {name = "far", table = "input", address = 900},'
    async with (
        Wayward() as line,
        Field(tmp_path, device(line, points + outputs("coil", 1, 901), NO_REFRESH)) as field,
    ):
        await field.reaches("Devices.rack.Refusing.Active", True)
        qualities = [field.quality(name) for name in ("near", "far", "o1", "o901")]
        assert qualities == ["good", "refused", "good", "refused"]
        assert field["Devices.rack.Fault"] == "to write coil 901: exception 02 (illegal data address)"
        await until(lambda: field["Devices.rack.Exceptions"] > 5)
        assert len(line.writes) == 2
