"""Modbus: the client that exchanges points with field devices, and the server for HMIs and SCADA."""
