"""Wires: Modbus, peer links and DNS."""
