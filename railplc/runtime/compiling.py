"""Compiling in a child, so that the processes of a running controller inherit neither LLVM nor its heap."""

import os
import pickle
import sys
from collections.abc import Sequence
from typing import Any

from ladder.compiler import compile_program
from ladder.diagnostics import InputError
from ladder.program import Program, Source
from railplc.runtime.child import Child, Ready
from railplc.runtime.site import CannotServe

_DEEPEST_PICKLE = 50_000


def compile_apart(sources: Sequence[Source], **options: Any) -> Program:
    """Do as `compile_program` does."""
    with os.fdopen(os.memfd_create("program"), "w+b") as handover:

        def main(ready: Ready) -> None:
            sys.setrecursionlimit(_DEEPEST_PICKLE)
            try:
                pickle.dump(compile_program(sources, **options), handover)
            except InputError as error:
                pickle.dump(error, handover)
            handover.flush()

        child = Child("compile", main)
        child.start()
        while child.pid:
            child.listen()
        if child.failure:
            raise CannotServe(child.failure)
        handover.seek(0)
        result: Program | InputError = pickle.load(handover)
    if isinstance(result, InputError):
        raise result
    return result
