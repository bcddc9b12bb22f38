"""When scans start."""


class Schedule:
    """Deadlines are the multiples of the period, so they cannot drift."""

    def __init__(self, period: int, now: int) -> None:
        self.period = period
        self.deadline = (now // period + 1) * period

    def begin(self, now: int) -> int:
        """Start a scan, and return how many deadlines passed unseen while the host kept us asleep."""
        missed = (now - self.deadline) // self.period
        self.deadline += missed * self.period
        return missed

    def end(self, now: int) -> int:
        """End a scan, and return how many deadlines it overran. They are skipped, never caught up."""
        missed = max(0, (now - self.deadline - 1) // self.period)
        self.deadline += (missed + 1) * self.period
        return missed
