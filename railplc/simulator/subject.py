"""How a subject, such as the voltage line or the railway, takes its place in a simulation.

Its package has a function `subject(world) -> Subject | None`, which adds to the world's blueprints.
"""

from railplc.simulator.scenario import Event


class Subject:
    """One subject's plant and judge. Every method is optional."""

    @property
    def ready(self) -> bool:
        """Time 0 waits for this, while `advance` is called and the controllers that are `early` scan."""
        return True

    @property
    def finished(self) -> bool | None:
        """Whether it has nothing left to wait for. With None it has no say in when the run ends."""
        return None

    def start(self) -> None:
        """The controllers now exist, and take commands."""

    def apply(self, event: Event) -> None:
        """Take an event, after the world has. Raises Impossible if it cannot happen now."""

    def advance(self) -> None:
        """Before each scan: move the plant on to `world.now`, and set the controllers' inputs."""

    def judge(self) -> None:
        """After each scan: hold the controllers against the truth, and write the journal."""

    def conclude(self) -> None:
        """The run is over: say how it ended."""
