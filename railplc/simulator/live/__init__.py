"""A scenario on the real clock: real processes, UDP between controllers, and the plant as Modbus devices."""
