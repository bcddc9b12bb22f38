"""The function codes. The requests and replies are the examples of the Modbus Application Protocol."""

import asyncio
import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.modbus.functions import answer
from gateway.modbus.memory import MemoryDevice

SERVED = {1, 2, 3, 4, 5, 6, 15, 16, 22, 23, 43}


def ask(device, request):
    return asyncio.run(answer(device, bytes.fromhex(request), "")).hex(" ")


def test_writes_and_reads():
    device = MemoryDevice()
    device.discrete_inputs[0xC6], device.input_registers[8] = True, 10
    assert ask(device, "0f 0013 000a 02 cd01") == "0f 00 13 00 0a"
    assert ask(device, "01 0013 000a") == "01 02 cd 01"
    assert ask(device, "05 00ac ff00") == "05 00 ac ff 00"
    assert device.coils[0xAC]
    assert ask(device, "02 00c4 0016") == "02 03 04 00 00"
    assert ask(device, "04 0008 0001") == "04 02 00 0a"
    assert ask(device, "10 0001 0002 04 000a 0102") == "10 00 01 00 02"
    assert ask(device, "06 0004 0012") == "06 00 04 00 12"
    assert ask(device, "16 0004 00f2 0025") == "16 00 04 00 f2 00 25"
    assert ask(device, "03 0001 0004") == "03 08 00 0a 01 02 00 00 00 17"
    assert ask(device, "17 0002 0002 0003 0001 02 00ff") == "17 04 01 02 00 ff"


def test_identification():
    device = MemoryDevice()
    device.identity = {0: "a", 1: "b", 2: "c", 6: "d"}
    assert ask(device, "2b 0e 01 00") == "2b 0e 01 82 00 00 03 00 01 61 01 01 62 02 01 63"
    assert ask(device, "2b 0e 01 06") == ask(device, "2b 0e 01 00")
    assert ask(device, "2b 0e 02 02") == "2b 0e 02 82 00 00 02 02 01 63 06 01 64"
    assert ask(device, "2b 0e 04 06") == "2b 0e 04 82 00 00 01 06 01 64"


@pytest.mark.parametrize(
    ("pdu", "code"),
    [
        ("01 0000 0000", 3),
        ("01 0000 07d1", 3),
        ("02 03ff 0002", 2),
        ("03 0000 007e", 3),
        ("03 ffff 007e", 3),
        ("04 ffff 0002", 2),
        ("03 0000", 3),
        ("03 0000 0001 00", 3),
        ("05 0000 0001", 3),
        ("06 0400 0001", 2),
        ("0f 0000 0009 01 ff", 3),
        ("0f 0000 0000 00", 3),
        ("0f 0000 07b1 f7" + "ff" * 247, 3),
        ("10 0000 0002 02 0001", 3),
        ("10 0000 0001 02 00", 3),
        ("10 03ff 0002 04 0001 0001", 2),
        ("16 0400 0000 0001", 2),
        ("17 0400 0001 0000 0001 02 0001", 2),
        ("17 0000 0001 0400 0001 02 0001", 2),
        ("17 0000 007e 0000 0001 02 0001", 3),
        ("17 0000 0001 0000 0000 00", 3),
        ("2b 0d 01 00", 1),
        ("2b 0e 00 00", 3),
        ("2b 0e 05 00", 3),
        ("2b 0e 04 05", 2),
    ],
)
def test_a_refused_request_changes_nothing(pdu, code):
    device = MemoryDevice()
    assert ask(device, pdu) == f"{int(pdu[:2], 16) | 0x80:02x} {code:02x}"
    assert not any(device.coils + device.holding_registers)


def test_every_other_function_is_refused():
    device = MemoryDevice(1)
    for function in set(range(256)) - SERVED:
        assert ask(device, f"{function:02x} 0000 0001") == f"{function | 0x80:02x} 01"


@given(st.sampled_from(sorted(SERVED)), st.lists(st.sampled_from([0, 0, 0, 1, 2, 14, 255]), max_size=14))
def test_any_request_gets_a_reply_for_its_function(function, rest):
    device = MemoryDevice(16)
    before = copy.deepcopy(vars(device))
    reply = bytes.fromhex(ask(device, bytes([function, *rest]).hex()))
    assert reply[0] & 0x7F == function
    assert reply[0] == function or vars(device) == before
