"""Compiles one source and runs its program instance `main`, scan by scan."""

from contextlib import suppress

from ladder.checks.analysis import analyse
from ladder.compiler import compile_program
from ladder.diagnostics import InputError
from ladder.native import NativeProgram
from ladder.program import Counters, Host, Source
from ladder.readers.languages import read_source
from ladder.report import Report

PERIOD = 10_000_000
WATCHDOG = 1_000_000_000


class Plc:
    def __init__(self, name, text):
        self.program = compile_program([Source(name, text)])
        self.memory = bytearray(self.program.initial)
        self._native = NativeProgram(self.program, self.memory, WATCHDOG)
        self._symbols = {symbol.path.lower(): symbol for symbol in self.program.symbols}
        self._now = 0

    def _find(self, path):
        name, *members = path.lower().split(".")
        symbol = self._symbols[f"main.{name}"]
        data_type, offset = symbol.type, symbol.offset
        for member in members:
            found = data_type.member(member)
            data_type, offset = found.type, offset + found.offset
        return data_type, offset

    def __getitem__(self, paths):
        """Read a variable, or several that are named with spaces between."""
        values = tuple(kind.read(self.memory, offset) for kind, offset in map(self._find, paths.split()))
        return values if len(values) > 1 else values[0]

    def scan(self, **inputs):
        for name, value in inputs.items():
            data_type, offset = self._find(name)
            data_type.write(self.memory, offset, value)
        self._native.run(0, self._now)
        self._now += PERIOD
        return self

    def trace(self, output, scans="", **inputs):
        """Run a scan for each digit of the inputs, and return the output's digits."""
        count = len(scans or next(iter(inputs.values())))
        rows = ({name: digits[n] == "1" for name, digits in inputs.items()} for n in range(count))
        return "".join(str(int(self.scan(**row)[output])) for row in rows)


def problems(name, text):
    try:
        return compile_program([Source(name, text)]).warnings
    except InputError as error:
        return error.diagnostics


def checked(name, text):
    """Return a source's rungs and problems, without the cost of native code."""
    report, rungs = Report(), []
    with suppress(InputError):
        unit = read_source(Source(name, text), report)
        rungs = [rung for pou in unit.pous for rung in pou.rungs]
        analyse([unit], Host(), Counters.TYPE_LIMIT, report)
    return rungs, report.diagnostics
