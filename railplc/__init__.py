"""An IEC 61131-3 soft PLC and Modbus gateway for railways."""
