"""One master drives the I/O of every unit, under a token lock, with a hot standby (EP2643198).

A unit runs `Integrity` and `IoGuard`. A computer runs `Computer`.
docs/association.md has the timing argument.
"""
