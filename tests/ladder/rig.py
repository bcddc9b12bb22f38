"""Compiles Structured Text and scans it, with nothing of the controller around it."""

import re

import pytest

from ladder import InputError, NativeProgram, Source, compile_program
from ladder.literals import MILLISECOND, format_value, parse_value
from ladder.program import Host

PERIOD = 10 * MILLISECOND
NO_HOST = Host()


def program(variables, body, before=""):
    return f"{before} PROGRAM main VAR {variables} END_VAR\n{body}\nEND_PROGRAM\n"


def problems(text, **options):
    """Return the diagnostics of a text that must not compile."""
    with pytest.raises(InputError) as raised:
        compile_program([Source("test.st", text)], **options)
    return raised.value.diagnostics


class Machine:
    def __init__(self, text, *, name="test.st", host=NO_HOST, watchdog=200 * MILLISECOND, **options):
        self.program = compile_program([Source(name, text)], host=host, **options)
        self.memory = bytearray(host.size) + self.program.initial
        self.native = NativeProgram(self.program, self.memory, watchdog)
        self.now = 0

    def scan(self, count=1):
        for _ in range(count):
            for index, task in enumerate(self.program.tasks):
                if task.interval is None or self.now % task.interval == 0:
                    self.native.run(index, self.now)
            self.now += PERIOD
        return self

    def find(self, path):
        """Return the type and offset of a path, which may leave out `main.`."""
        symbols = {name.lower(): s for s in self.program.symbols for name in (s.path, s.address) if name}
        for full in (path.lower(), "main." + path.lower()):
            steps = re.findall(r"^%.*|\.?\w+|\[.*?\]", full)
            for length in (2, 1):
                if symbol := symbols.get("".join(steps[:length])):
                    return _descend(symbol.type, symbol.offset, steps[length:])
        raise KeyError(path)

    def __getitem__(self, path):
        data_type, offset = self.find(path)
        return data_type.read(self.memory, offset)

    def __setitem__(self, path, value):
        data_type, offset = self.find(path)
        data_type.write(
            self.memory, offset, parse_value(data_type, value) if isinstance(value, str) else value
        )

    def shown(self, path):
        return format_value(self.find(path)[0], self[path])


def _descend(data_type, offset, steps):
    for step in steps:
        if step.startswith("["):
            offset += data_type.offset_of([int(index) for index in step[1:-1].split(",")])
            data_type = data_type.element
        else:
            member = data_type.member(step[1:])
            data_type, offset = member.type, offset + member.offset
    return data_type, offset
