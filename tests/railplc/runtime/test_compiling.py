from pathlib import Path

import pytest

from ladder.diagnostics import InputError
from ladder.program import Source
from railplc.runtime.compiling import compile_apart

PROGRAM = "PROGRAM main VAR n : INT; END_VAR n := n + 1; END_PROGRAM"


def test_only_the_scan_holds_llvm_after_a_cold_compile(run, tmp_path):
    (tmp_path / "main.st").write_text(PROGRAM)
    controller = run(tmp_path / "main.st", env={"RAILPLC_CACHE": str(tmp_path / "cache")})
    processes = {"parent": controller.process.pid, **controller.children()}
    assert [n for n, pid in processes.items() if "libllvmlite" in Path(f"/proc/{pid}/maps").read_text()] == [
        "scan"
    ]


def test_errors_come_back_whole():
    with pytest.raises(InputError, match=r"main\.st:1:\d+"):
        compile_apart([Source("main.st", PROGRAM.replace("n + 1", "m"))])
