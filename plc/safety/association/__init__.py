"""One master drives the I/O of every unit, under a token lock, with a hot standby (EP2643198).

A unit runs two safety functions, `integrity.function` and `io_guard`. A computer runs `computer.function`.
docs/association.md has the timing argument.
"""
