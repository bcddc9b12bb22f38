"""IEC 61131-3 source to native code."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ladder.diagnostics import Diagnostic, InputError
from ladder.program import Counters, Program, ProgramFault, Source

if TYPE_CHECKING:
    from ladder.compiler import compile_program
    from ladder.native import NativeProgram

__all__ = [
    "Counters",
    "Diagnostic",
    "InputError",
    "NativeProgram",
    "Program",
    "ProgramFault",
    "Source",
    "compile_program",
]

_NEED_LLVM = {"compile_program": "ladder.compiler", "NativeProgram": "ladder.native"}
"""Imported on first use, so that a process which only reads memory does not load LLVM."""


def __getattr__(name: str) -> Any:
    if name not in _NEED_LLVM:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_NEED_LLVM[name]), name)
