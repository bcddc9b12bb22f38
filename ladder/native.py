"""Runs compiled programs on a block of memory."""

from __future__ import annotations

import ctypes
import time

from ladder.codegen.machine import LoadedCode
from ladder.program import Program, ProgramFault

# The calls keep the interpreter's lock, so that a scan never has to wait to get it back.
_RUN = ctypes.PYFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_int32, ctypes.c_int64)
_REPEAT = ctypes.PYFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
_SET_WATCHDOG = ctypes.PYFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)
_PROCESSOR_TIME = ctypes.CFUNCTYPE(ctypes.c_int64)(time.thread_time_ns)


class NativeProgram:
    """A program's code, loaded into this process. Use it from one thread at a time.

    `memory` is the whole block: the host's part, then the program's, in which the caller has put
    `program.initial`. `watchdog` is the processor time that one task may take, in nanoseconds.
    """

    def __init__(self, program: Program, memory: bytearray, watchdog: int) -> None:
        needed = program.host_size + len(program.initial)
        if len(memory) < needed:
            raise ValueError(f"the program needs {needed} bytes of memory, and was given {len(memory)}")
        self._faults = program.faults
        self._memory = (ctypes.c_char * len(memory)).from_buffer(memory)  # While this lives, it cannot move.
        self._address = ctypes.c_void_p(ctypes.addressof(self._memory))
        self._code = LoadedCode(program.code)
        self._run = _RUN(self._code.address("run"))
        self._repeat = _REPEAT(self._code.address("repeat"))
        _SET_WATCHDOG(self._code.address("set_watchdog"))(_PROCESSOR_TIME, watchdog)

    def run(self, task_index: int, now_ns: int) -> None:
        """Run one of `program.tasks` once, or raise ProgramFault."""
        if status := self._run(self._address, task_index, now_ns):
            raise ProgramFault(*self._faults[status - 1])

    def measure(self, scans: int, start_ns: int, step_ns: int) -> int:
        """Run all tasks in each of many scans, back to back, and return the nanoseconds that took."""
        began = time.perf_counter_ns()
        if status := self._repeat(self._address, scans, start_ns, step_ns):
            raise ProgramFault(*self._faults[status - 1])
        return time.perf_counter_ns() - began
