"""Compiles one source and runs its program instance `main`, scan by scan."""

from contextlib import suppress

from ladder.checks.analysis import analyse
from ladder.compiler import compile_program
from ladder.diagnostics import InputError
from ladder.program import Counters, Host, Source
from ladder.readers.languages import read_source
from ladder.report import Report
from tests.ladder.rig import Machine


class Plc(Machine):
    def __init__(self, name, text):
        super().__init__(text, name=name)

    def __getitem__(self, paths):
        """Read a variable, or several that are named with spaces between."""
        values = tuple(map(super().__getitem__, paths.split()))
        return values if len(values) > 1 else values[0]

    def scan(self, **inputs):
        for name, value in inputs.items():
            self[name] = value
        return super().scan()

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
