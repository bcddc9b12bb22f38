"""The two functions through which a compiled program is used: `run` for one task, and `repeat`."""

from __future__ import annotations

from collections.abc import Sequence

from ladder.codegen.machine import Effort
from ladder.codegen.module import Module
from ladder.codegen.routines import Generator
from ladder.tree import Routine

_RUN = """
define i32 @run(ptr %memory, i32 %task, i64 %now) noinline nounwind {{
  call void @start_task()
  switch i32 %task, label %none [{cases}]
{calls}
none:
  ret i32 0
}}"""
_RUN_ONE = """
task{number}:
  %status{number} = call i32 @{name}(ptr %memory, i64 %now)
  ret i32 %status{number}"""
_REPEAT = """
define i32 @repeat(ptr %memory, i64 %scans, i64 %start, i64 %step) nounwind {{
first:
  br label %next
next:
  %scan = phi i64 [0, %first], [%following, %task{count}]
  %following = add i64 %scan, 1
  %elapsed = mul i64 %scan, %step
  %now = add i64 %start, %elapsed
  %finished = icmp sge i64 %scan, %scans
  br i1 %finished, label %done, label %task0
{calls}
task{count}:
  br label %next
done:
  ret i32 0
}}"""
_REPEAT_ONE = """
task{number}:
  %status{number} = call i32 @run(ptr %memory, i32 {number}, i64 %now)
  %good{number} = icmp eq i32 %status{number}, 0
  br i1 %good{number}, label %task{following}, label %fault{number}
fault{number}:
  ret i32 %status{number}"""


def generate(module: Module, tasks: Sequence[Routine]) -> dict[Effort, str]:
    """Return the IR of a whole program."""
    generator = Generator(module)
    names = [generator.entry(task).name for task in tasks]
    generator.finish()
    numbers = range(len(names))
    cases = " ".join(f"i32 {number}, label %task{number}" for number in numbers)
    once = "".join(_RUN_ONE.format(number=number, name=names[number]) for number in numbers)
    in_turn = "".join(_REPEAT_ONE.format(number=number, following=number + 1) for number in numbers)
    return module.render(
        _RUN.format(cases=cases, calls=once) + _REPEAT.format(calls=in_turn, count=len(names))
    )
