"""What the functions of one program share: constants, static memory, faults and declarations."""

from __future__ import annotations

import re
from importlib import resources

from ladder.checks.addresses import too_large
from ladder.checks.expressions import initial_value
from ladder.codegen.function import Function, ir_number, ir_type
from ladder.codegen.machine import Effort
from ladder.diagnostics import Place
from ladder.spans import At, place_of
from ladder.tree import Variable

_NEEDS_ESCAPE = re.compile(rb"[^ !#-\[\]-~]")
_ESCAPES = {bytes([code]): b"\\%02X" % code for code in range(256)}
_FIRST_TAG = 2


def move(target: str, source: str, size: int) -> str:
    return f"call void @llvm.memmove.p0.p0.i64(ptr {target}, ptr {source}, i64 {size}, i1 false)"


class Module:
    def __init__(self, spare_memory: int) -> None:
        self.functions: list[Function] = []
        self.faults: list[tuple[str, Place]] = []
        self._spare_memory = spare_memory
        self._globals: list[str] = []
        self._constants: dict[bytes, str] = {}
        self._declarations: dict[str, None] = {}
        self._tags: dict[str, str] = {}

    def function(self, parameters: list[str]) -> Function:
        self.functions.append(Function(f"f{len(self.functions)}", parameters))
        return self.functions[-1]

    def fault(self, cause: str, at: At) -> str:
        """Return the status that stands for a new fault."""
        self.faults.append((cause, place_of(at)))
        return str(len(self.faults))

    def constant(self, data: bytes) -> str:
        if data not in self._constants:
            name = self._constants[data] = f"@c{len(self._constants)}"
            escaped = _NEEDS_ESCAPE.sub(lambda match: _ESCAPES[match[0]], data).decode()
            self._globals.append(
                f'{name} = private unnamed_addr constant [{len(data)} x i8] c"{escaped}", align 8'
            )
        return self._constants[data]

    def fill(self, pointer: str, variable: Variable) -> str:
        """Return the instruction that gives a variable its initial value."""
        value, size = initial_value(variable.at, variable).value, variable.type.size
        if not isinstance(value, bytes):
            return f"store {ir_type(variable.type)} {ir_number(variable.type, value)}, ptr {pointer}"
        if any(value):
            return move(pointer, self.constant(value), size)
        return f"call void @llvm.memset.p0.i64(ptr {pointer}, i8 0, i64 {size}, i1 false)"

    def static(self, size: int, at: At) -> str:
        """Reserve memory off the stack. One copy serves, since nothing is recursive or interrupted."""
        self._spare_memory -= size
        if self._spare_memory < 0:
            raise too_large(at)
        name = f"@s{len(self._globals)}"
        self._globals.append(f"{name} = linkonce_odr hidden global [{size} x i8] zeroinitializer, align 8")
        return name

    def declare(self, result: str, name: str, parameters: str) -> None:
        self._declarations[f"declare {result} @{name}({parameters})"] = None

    def alias_tag(self, kind: str) -> str:
        """Return the mark of accesses that never overlap those of another kind."""
        if kind not in self._tags:
            self._tags[kind] = f", !tbaa !{_FIRST_TAG + 2 * len(self._tags) + 1}"
        return self._tags[kind]

    def render(self, exports: str) -> dict[Effort, str]:
        """Return one LLVM module for each effort. All hold what is shared, and linking keeps one copy."""
        runtime = resources.files("ladder.codegen").joinpath("runtime.ll").read_text(encoding="utf-8")
        shared = [runtime, *self._globals, *self._declarations, *self._metadata()]
        shared += [function.render() for function in self.functions if function.inline]
        apart = [function for function in self.functions if not function.inline]
        parts: dict[Effort, list[str]] = {function.effort: [] for function in apart}
        parts[Effort.LEAST] = [exports]
        for effort, lines in parts.items():
            lines += [f.render() if f.effort is effort else f.declaration() for f in apart]
        return {effort: "\n".join([*shared, *lines]) for effort, lines in parts.items()}

    def _metadata(self) -> list[str]:
        nodes = ['!0 = !{!"branch_weights", i32 1, i32 100000}', '!1 = !{!"memory"}']
        for position, kind in enumerate(self._tags):
            node = _FIRST_TAG + 2 * position
            nodes += [f'!{node} = !{{!"{kind}", !1, i64 0}}', f"!{node + 1} = !{{!{node}, !{node}, i64 0}}"]
        return nodes
