"""A Modbus device with the discrete inputs given as arguments. It prints its port, and lives until EOF."""

import sys

from tests.rigs.device import Device

with Device() as device:
    for address, value in enumerate(sys.argv[1:]):
        device.discrete_inputs[address] = value == "1"
    print(device.port, flush=True)
    sys.stdin.read()
