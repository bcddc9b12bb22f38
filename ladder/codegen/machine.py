"""LLVM itself: from IR to machine code for this processor, and from machine code to callable addresses."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum
from functools import cache
from typing import Any

import llvmlite.binding as llvm

from ladder.codegen.interleaving import interleave

_EXPORTS = ("run", "repeat", "set_watchdog")


class Effort(IntEnum):
    """How hard LLVM works on a function. The number is its optimisation level."""

    LEAST = 0
    """Relay logic runs no faster for more, and would take twice as long to compile."""
    SOME = 1
    """Chains of REAL arithmetic gain from having their values kept in registers."""
    FULL = 3
    """Loops gain from unrolling and vectors."""


@cache
def _features() -> str:
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:  # LLVM cannot list them on every system.
        return ""


def processor() -> str:
    """Name everything that decides whether compiled code can run here."""
    return f"{llvm.llvm_version_info} {llvm.get_process_triple()} {llvm.get_host_cpu_name()} {_features()}"


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(
        llvm.get_host_cpu_name(), _features(), opt=2, reloc="pic", codemodel="small"
    )


def assemble(modules: Mapping[Effort, str]) -> bytes:
    """Optimise each module of IR with its effort, and return all as one object file."""
    machine = _target_machine()
    with llvm.create_context() as context:
        linked, *others = [_optimised(machine, context, ir, effort) for effort, ir in modules.items()]
        with linked:
            for other in others:
                linked.link_in(other)
            return bytes(machine.emit_object(linked))


def _optimised(machine: Any, context: Any, ir: str, effort: Effort) -> Any:
    module = llvm.parse_assembly(ir, context)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    tuning = llvm.create_pipeline_tuning_options(speed_level=int(effort))
    with llvm.create_pass_builder(machine, tuning) as builder:
        if effort is Effort.LEAST:
            passes = llvm.create_new_module_pass_manager()
            passes.add_always_inliner_pass()
            passes.add_global_dead_code_eliminate_pass()
            passes.add_sroa_pass()
            passes.add_simplify_cfg_pass()
        else:
            passes = builder.getModulePassManager()
            passes.add_instruction_namer_pass()
        with passes:
            passes.run(module, builder)
    if effort is Effort.LEAST:
        return module
    with module:
        return llvm.parse_assembly(interleave(str(module)), context)


class LoadedCode:
    """An object file that is linked into this process for as long as this is kept."""

    def __init__(self, code: bytes) -> None:
        builder = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
        for name in _EXPORTS:
            builder.export_symbol(name)
        self._jit = llvm.create_lljit_compiler(_target_machine(), use_jit_link=True)
        self._linked = builder.link(self._jit, "program")

    def address(self, name: str) -> int:
        return int(self._linked[name])
