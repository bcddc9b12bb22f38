"""The client against devices that are dead, slow, late, short, muddled or restarting."""

import asyncio
import itertools
import time

import pytest

from gateway.modbus import frames
from gateway.modbus.client.poller import PROBE_SHARED
from tests.rigs.modbus import Field, Wayward, on_a_loop, until

both_framings = pytest.mark.parametrize("rtu", [False, True], ids=["tcp", "rtu"])


def device(line, name="rack", unit=1, timeout="100ms", settings=""):
    """Its two reads have replies of the same shape, so only their order tells them apart."""
    return f"""
        [[device]]
        name = "{name}"
        {line.route}
        unit = {unit}
        addressing = "zero-based"
        period = "10ms"
        timeout = "{timeout}"
        refresh = "1h"
        {settings}
        points = [
            {{name = "{name}_a", table = "holding", address = 0, type = "uint32", safe = 99}},
            {{name = "{name}_b", table = "holding", address = 10, type = "uint32", safe = 99}},
            {{name = "{name}_lamp", table = "coil", address = 0, direction = "output"}},
        ]
    """


def watch(line, field):
    """Give the two points values, and return the set of all that they are ever trusted to have."""
    line.device.holding_registers[1], line.device.holding_registers[11] = 1, 2
    seen, cells = set(), [field.controller.cell(name) for name in ("rack_a", "rack_b")]
    field.on_scan = lambda: seen.update((c.tag.name, c.known) for c in cells if c.known is not None)
    return seen


RIGHT = {("Io.rack_a", 1), ("Io.rack_b", 2)}


async def silence(*_):
    return b""


@both_framings
@on_a_loop
async def test_a_dead_device_is_stale_safe_and_an_alarm_until_it_returns(tmp_path, rtu):
    async with Wayward(rtu) as line, Field(tmp_path, device(line)) as field:
        watch(line, field)
        field["rack_lamp"] = True
        await field.reaches("rack_a", 1)
        line.mischief = silence
        await field.reaches("Devices.rack.Lost.Message", "rack is lost: no reply within 100 ms")
        assert (field["rack_a"], field.quality("rack_a"), field.quality("rack_lamp")) == (
            99,
            "stale",
            "stale",
        )
        stamp = field.controller.snapshot().time(field.controller.cell("rack_a").tag)
        await until(lambda: field["Devices.rack.Failures"] >= 4)
        assert field.controller.snapshot().time(field.controller.cell("rack_a").tag) == stamp

        line.mischief, line.device.coils[0] = None, False
        await field.reaches("Devices.rack.Lost.Active", False)
        assert (field["rack_a"], field.quality("rack_lamp"), line.device.coils[0]) == (1, "good", True)


@both_framings
@on_a_loop
async def test_a_restarted_device_gets_its_outputs_again(tmp_path, rtu):
    async with Wayward(rtu) as line, Field(tmp_path, device(line)) as field:
        field["rack_lamp"] = True
        await until(lambda: line.device.coils[0])
        await line.__aexit__()
        line.device.coils[0] = False
        await field.reaches("Devices.rack.Fault", f"cannot reach 127.0.0.1:{line.port}: connection refused")
        await line.__aenter__()
        await until(lambda: line.device.coils[0])


@both_framings
@pytest.mark.parametrize("habit", [{"most_requests": 1}, {"most_requests": 3}, {"idle": 0.009}], ids=str)
@on_a_loop
async def test_a_device_that_hangs_up_between_requests_is_sound(tmp_path, rtu, habit):
    async with Wayward(rtu, **habit) as line, Field(tmp_path, device(line, timeout="10s")) as field:
        seen, field["rack_lamp"] = watch(line, field), True
        await until(lambda: line.connections > 20 and line.device.coils[0], patience=10)
        assert (seen, field["Devices.rack.State"], field.quality("rack_lamp")) == (RIGHT, "online", "good")
        if "most_requests" in habit:  # On a busy host, even a first request may come after the idle time.
            assert field["Devices.rack.Failures"] == 0
        line.device.coils[0] = False  # A restart looks just like one more hang-up.
        await until(lambda: line.device.coils[0])


@on_a_loop
async def test_a_device_that_always_hangs_up_is_not_flooded_with_writes(tmp_path):
    started = time.monotonic()
    async with Wayward(most_requests=1) as line, Field(tmp_path, device(line, timeout="10s")):
        await until(lambda: len(line.writes) > 20, patience=10)
        assert len(line.writes) <= 2 + (time.monotonic() - started) / 0.01


@on_a_loop
async def test_a_device_that_hangs_up_without_a_reply_is_lost(tmp_path):
    async with Wayward(most_requests=0) as line, Field(tmp_path, device(line, timeout="10s")) as field:
        await field.reaches("Devices.rack.State", "lost")
        assert field.quality("rack_a") == "stale"


@on_a_loop
async def test_an_rtu_reply_that_outlives_its_connection_shifts_nothing(tmp_path):
    """A serial device server passes the bus's bytes to whoever is connected by then."""
    held = []

    async def one_behind(unit, pdu, frame):
        if pdu[:3] == b"\x03\x00\x00" and field.quality("rack_a") == "good" and not held:
            held.append(frame)
            raise ConnectionResetError
        if held and held[0]:
            line._writers[-1].write(held[0])
            held[0] = b""
        await asyncio.sleep(0.01)
        return frame

    async with Wayward(rtu=True) as line, Field(tmp_path, device(line, timeout="10s")) as field:
        seen, line.mischief = watch(line, field), one_behind
        await until(lambda: line.connections > 1 and field["Devices.rack.Requests"] > 20)
        assert seen == RIGHT


@on_a_loop
async def test_a_device_that_is_away_for_long_is_probed_as_often_as_at_first(tmp_path, monkeypatch):
    monkeypatch.setattr("gateway.modbus.client.poller.PROBE_ALONE", 0.005)
    async with Wayward() as line:
        pass
    async with Field(tmp_path, device(line)) as field:
        await until(lambda: field["Devices.rack.Failures"] > 50)  # A doubling wait would never get here.
        async with line:
            await field.reaches("Devices.rack.State", "online")


@both_framings
@on_a_loop
async def test_a_slow_device_within_its_timeout_is_sound(tmp_path, rtu):
    async def slow(unit, pdu, frame):
        await asyncio.sleep(0.06)
        return frame

    async with Wayward(rtu) as line, Field(tmp_path, device(line, timeout="10s")) as field:
        seen, line.mischief = watch(line, field), slow
        await until(lambda: field["Devices.rack.Requests"] > 5)
        assert (seen, field["Devices.rack.Failures"], field.quality("rack_a")) == (RIGHT, 0, "good")
        assert field["Devices.rack.ResponseTime"] >= 55_000_000


@both_framings
@pytest.mark.parametrize("lateness", [0.13, 0.26, 0.7])
@on_a_loop
async def test_a_late_reply_is_never_taken_for_data(tmp_path, rtu, lateness):
    """A second unit keeps the connection open, so the late reply really arrives."""
    count = itertools.count()

    async def late(unit, pdu, frame):
        if unit == 1 and pdu[:3] == b"\x03\x00\x0a" and next(count) == 2:
            await asyncio.sleep(lateness)
        await asyncio.sleep(0.002)
        return frame

    async with Wayward(rtu, (1, 2)) as line:
        settings = "retries = 10"
        toml = device(line, settings=settings) + device(line, "other", 2, "10s")
        async with Field(tmp_path, toml) as field:
            seen, line.mischief = watch(line, field), late
            await until(lambda: field["Devices.rack.Failures"])
            asked = field["Devices.rack.Requests"]
            await until(lambda: field["Devices.rack.Requests"] > asked + 12)
            assert (seen, field["other_a"], field["other_b"], line.connections) == (RIGHT, 0, 0, 1)


@on_a_loop
async def test_an_rtu_reply_that_comes_only_with_the_next_request_shifts_nothing(tmp_path):
    held = []

    async def one_behind(unit, pdu, frame):
        if pdu[:3] == b"\x03\x00\x0a" and field.quality("rack_a") == "good" and not held:
            held.append(frame)
            return b""
        if held and held[0]:
            asyncio.get_running_loop().call_later(0.02, line._writers[-1].write, frame)
            frame, held[0] = held[0], b""
        return frame

    async with Wayward(rtu=True) as line, Field(tmp_path, device(line)) as field:
        seen, line.mischief = watch(line, field), one_behind
        await until(lambda: field["Devices.rack.Failures"] and field["Devices.rack.Requests"] > 20)
        assert seen == RIGHT


def refit(rtu, frame, pdu=None, unit=1):
    pdu = pdu or (frame[1:-2] if rtu else frame[7:])
    return frames.rtu_frame(pdu, unit) if rtu else frames.tcp_frame(pdu, unit, int.from_bytes(frame[:2]))


WRONG_REPLIES = {
    "cut short": lambda rtu, frame: frame[:-1],
    "too few registers": lambda rtu, frame: refit(rtu, frame, b"\x03\x02\x00\x07"),
    "too many registers": lambda rtu, frame: refit(rtu, frame, b"\x03\x06\x00\x00\x00\x07\x00\x07"),
    "fewer bytes than counted": lambda rtu, frame: refit(rtu, frame, b"\x03\x04\x00\x07"),
    "another function": lambda rtu, frame: refit(rtu, frame, b"\x04\x04\x00\x00\x00\x07"),
    "another unit": lambda rtu, frame: refit(rtu, frame, b"\x03\x04\x00\x00\x00\x07", unit=2),
    "damaged": lambda rtu, frame: frame[:2] + b"\x04\x07" + frame[4:],
    "babble": lambda rtu, frame: b"\x01\x03" * 5000,
    "gateway timeout": lambda rtu, frame: refit(rtu, frame, b"\x83\x0b"),
}


@both_framings
@pytest.mark.parametrize("wrong", WRONG_REPLIES)
@on_a_loop
async def test_a_wrong_reply_is_never_taken_for_data(tmp_path, rtu, wrong, monkeypatch):
    monkeypatch.setattr("gateway.modbus.client.poller.PROBE_ALONE", 0.01)

    async def spoil(unit, pdu, frame):
        return WRONG_REPLIES[wrong](rtu, frame) if pdu == b"\x03\x00\x0a\x00\x02" else frame

    async with Wayward(rtu) as line, Field(tmp_path, device(line, timeout="50ms")) as field:
        seen, line.mischief = watch(line, field), spoil
        await field.reaches("Devices.rack.State", "lost")
        assert not seen
        line.mischief = None
        await until(lambda: seen)
        assert seen == RIGHT


@on_a_loop
async def test_noise_before_an_rtu_reply_is_passed_over(tmp_path):
    async def noisy(unit, pdu, frame):
        return b"\x00\x01\x03\xff" + frame

    async with Wayward(rtu=True) as line, Field(tmp_path, device(line, timeout="10s")) as field:
        seen, line.mischief = watch(line, field), noisy
        await until(lambda: seen == RIGHT)
        assert field["Devices.rack.Failures"] == 0


@on_a_loop
async def test_a_dead_device_does_not_hold_up_another_connection(tmp_path):
    async with Wayward() as dead, Wayward() as live:
        dead.mischief = silence
        async with Field(tmp_path, device(dead, "dead", timeout="1h") + device(live, timeout="10s")) as field:
            await until(lambda: field["Devices.rack.Requests"] > 30)
            assert (len(dead.requests), field.quality("dead_a")) == (1, "waiting")


@both_framings
@on_a_loop
async def test_on_a_shared_line_a_dead_unit_is_probed_rarely(tmp_path, rtu):
    async with Wayward(rtu, (1, 2)) as line:
        absent = line.units.pop(2)
        async with Field(tmp_path, device(line, timeout="10s") + device(line, "dead", 2, "50ms")) as field:
            await field.reaches("Devices.dead.State", "lost")
            line.requests.clear()
            started = time.monotonic()
            await until(lambda: len(line.requests) > 100)
            probes = [unit for unit, _ in line.requests].count(2)
            assert probes <= 1 + (time.monotonic() - started) / PROBE_SHARED
            assert (field["Devices.rack.Failures"], line.connections) == (0, 1)
            line.units[2] = absent
            await field.reaches("Devices.dead.State", "online")


@on_a_loop
async def test_a_reading_goes_stale_at_its_stated_age_whatever_the_timeout(tmp_path):
    async with Wayward() as line:
        toml = device(line, timeout="1h", settings='stale_after = "200ms"')
        async with Field(tmp_path, toml) as field:
            await field.reaches("rack_a", 0)
            line.mischief = silence
            await field.reaches("rack_a", 99)
            assert field.quality("rack_a") == "stale"


@on_a_loop
async def test_a_dead_unit_does_not_keep_the_others_from_their_safe_values(tmp_path):
    async with Wayward(units=(1,)) as line:
        async with Field(tmp_path, device(line, timeout="10s") + device(line, "dead", 2, "1h")) as field:
            field["rack_lamp"] = True
            await until(lambda: line.device.coils[0] and line.requests[-1][0] == 2)
        await until(lambda: not line.device.coils[0])


@on_a_loop
async def test_a_missing_serial_port_is_named(tmp_path):
    class Port:
        route = f'serial = "{tmp_path}/ttyUSB9"'

    async with Field(tmp_path, device(Port)) as field:
        await field.reaches(
            "Devices.rack.Fault", f"cannot reach {tmp_path}/ttyUSB9: no such file or directory"
        )
