"""The users' programs within the scan: their tasks, their clock and their memory."""

from collections.abc import Callable

from ladder.program import Program


class Programs:
    """It exists before the programs are compiled, so that a function can keep it and use it later."""

    def __init__(self, memory: bytearray, period: int) -> None:
        self._memory = memory
        self._period = period
        self._program: Program | None = None
        self._run: Callable[[int, int], None] | None = None
        self._origin: int | None = None
        self._due: list[int] = []
        self._last_runs: list[int | None] = []
        self.time = 0
        """What timers see: nanoseconds on the grid of scan deadlines, so that jitter cannot shift them."""
        self.enabled = True
        """A function may clear this in its step to hold the programs still."""
        self.fault = ""

    @property
    def fingerprint(self) -> str:
        return self._program.fingerprint if self._program else ""

    @property
    def area(self) -> slice:
        """Where the programs' own variables lie in the image."""
        program = self._program
        return slice(program.host_size, program.host_size + len(program.initial)) if program else slice(0, 0)

    def have_all_run(self, since: int) -> bool:
        """Whether every task has run, with no fault, in the scan at this time or in a later one."""
        return not self.fault and all(last is not None and last >= since for last in self._last_runs)

    def load(self, program: Program, run: Callable[[int, int], None] | None) -> None:
        self._program, self._run = program, run
        self._initialise(program)

    def restart(self) -> None:
        """A warm start: all variables but the retained ones begin again, and every task is due."""
        if program := self._program:
            places = [slice(kept.offset, kept.offset + kept.type.size) for kept in program.retained]
            retained = [self._memory[place] for place in places]
            self._initialise(program)
            for place, data in zip(places, retained, strict=True):
                self._memory[place] = data

    def state(self) -> bytes:
        return bytes(self._memory[self.area])

    def restore(self, state: bytes, time: int) -> None:
        """Take over the variables of the same programs elsewhere, as they stood after the scan at `time`."""
        if len(state) != self.area.stop - self.area.start:
            raise ValueError("this is the state of another program")
        self._memory[self.area] = state
        self.resume_at(time + self._period)
        tasks = self._program.tasks if self._program else ()
        self._due = [_next_multiple(time, task.interval) for task in tasks]

    def resume_at(self, time: int) -> None:
        """Set what the clock will read in the next scan that runs."""
        self.time, self._origin = time, None

    def run(self, now: int) -> None:
        """Run the tasks that are due, by priority. May raise ProgramFault."""
        if not (self._program and self._run and self.enabled) or self.fault:
            return
        deadline = now - now % self._period
        if self._origin is None:
            self._origin = deadline - self.time
        self.time = time = deadline - self._origin
        for index, task in enumerate(self._program.tasks):
            if time >= self._due[index]:
                self._due[index] = _next_multiple(time, task.interval)
                self._run(index, time)
                self._last_runs[index] = now

    def _initialise(self, program: Program) -> None:
        self._due = [0] * len(program.tasks)
        self._last_runs = [None] * len(program.tasks)
        self._memory[self.area] = program.initial
        for offset, data in program.host_initial:
            self._memory[offset : offset + len(data)] = data


def _next_multiple(time: int, interval: int | None) -> int:
    return (time // interval + 1) * interval if interval else 0
