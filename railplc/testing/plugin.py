"""The pytest fixture, and the trace that is added to the report of a failed test."""

from collections.abc import Callable, Generator
from pathlib import Path

import pytest

from railplc.testing.plc import Plc

_LOADED = pytest.StashKey[list[Plc]]()


@pytest.fixture
def load_plc(request: pytest.FixtureRequest) -> Callable[..., Plc]:
    """Load a project or program files, named relative to the test's file, on a virtual clock."""
    loaded = request.node.stash.setdefault(_LOADED, [])

    def load(*targets: str | Path, period: str | None = None, counters: str | None = None) -> Plc:
        plc = Plc(*(request.path.parent / target for target in targets), period=period, counters=counters)
        loaded.append(plc)
        return plc

    return load


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.failed:
        report.sections += [("railplc trace", plc.trace()) for plc in item.stash.get(_LOADED, [])]
    return report
