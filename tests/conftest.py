import os
from contextlib import ExitStack

import pytest
from hypothesis import settings

from tests.rigs.process import RunningController

pytest.register_assert_rewrite("tests.rigs.registrations")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """No test reads or writes the user's own cache or state."""
    os.environ["RAILPLC_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ["XDG_STATE_HOME"] = str(tmp_path_factory.mktemp("state"))


@pytest.fixture
def run(tmp_path):
    """Start a real `railplc run`, which is stopped when the test ends."""
    with ExitStack() as running:

        def start(target, *arguments, state=None, **options):
            controller = RunningController(target, *arguments, state=state or tmp_path / "state", **options)
            return running.enter_context(controller)

        yield start
