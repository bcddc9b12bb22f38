"""LLVM itself: from IR to machine code for this processor, and from machine code to callable addresses."""

from __future__ import annotations

from functools import cache
from typing import Any

import llvmlite.binding as llvm

_EXPORTS = ("run", "repeat", "set_watchdog")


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


def assemble(ir: str) -> bytes:
    """Optimise IR, and return it as an object file."""
    machine = _target_machine()
    with llvm.create_context() as context, llvm.parse_assembly(ir, context) as module:
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
        return bytes(machine.emit_object(module))


class Library:
    """An object file that is linked into this process for as long as this is kept."""

    def __init__(self, code: bytes) -> None:
        builder = llvm.JITLibraryBuilder().add_object_img(code).add_current_process()
        for name in _EXPORTS:
            builder.export_symbol(name)
        self._jit = llvm.create_lljit_compiler(_target_machine(), use_jit_link=True)
        self._linked = builder.link(self._jit, "program")

    def address(self, name: str) -> int:
        return int(self._linked[name])
