import subprocess
import sys

import pytest

from ladder import Counters, Source, compile_program, stages
from ladder.codegen import cache
from ladder.program import Host
from tests.ladder.rig import program

SOURCES = [Source("test.st", program("t : TON; n : INT;", "n := n + 1;"))]


@pytest.fixture
def builds(monkeypatch):
    made, build = [], stages.build
    monkeypatch.setattr(stages, "build", lambda *arguments: made.append(arguments) or build(*arguments))
    return made


def test_a_second_compile_comes_from_the_cache_with_its_warnings(tmp_path, builds):
    first, second = (compile_program(SOURCES, cache=tmp_path) for _ in range(2))
    assert (second, len(builds), len(second.warnings)) == (first, 1, 1)


def test_anything_that_changes_the_code_misses(tmp_path, builds, monkeypatch):
    compile_program(SOURCES, cache=tmp_path)
    compile_program([Source("test.st", SOURCES[0].text.replace("+", "-"))], cache=tmp_path)
    compile_program([Source("other.st", SOURCES[0].text)], cache=tmp_path)
    compile_program(SOURCES, cache=tmp_path, host=Host(8))
    compile_program(SOURCES, cache=tmp_path, counters=Counters.STOP_AT_PRESET)
    monkeypatch.setattr("ladder.codegen.machine.processor", lambda: "another")
    monkeypatch.setattr(cache, "_compiler_version", cache._compiler_version.__wrapped__)
    compile_program(SOURCES, cache=tmp_path)
    assert len(builds) == 6


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[:-9], lambda data: data[:-99] + bytes(99)]
)
def test_a_damaged_entry_is_replaced(tmp_path, damage):
    first = compile_program(SOURCES, cache=tmp_path)
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damaged := damage(entry.read_bytes()))
    assert compile_program(SOURCES, cache=tmp_path) == first
    assert entry.read_bytes() != damaged


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path):
    (tmp_path / "file").touch()
    assert compile_program(SOURCES, cache=tmp_path / "file" / "cache") == compile_program(SOURCES)


def test_only_what_is_needed_is_imported(tmp_path):
    compile_program(SOURCES, cache=tmp_path)
    script = f"""
import pathlib, sys
import ladder, ladder.literals
from ladder import Source
assert "llvmlite" not in sys.modules
ladder.compile_program({SOURCES!r}, cache=pathlib.Path({str(tmp_path)!r}))
assert not [name for name in sys.modules if name.startswith(("ladder.readers", "ladder.checks"))]
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
