import subprocess

import pytest

from tests.rigs.process import wait_until


@pytest.fixture
def cable(tmp_path):
    """The two ends of a serial cable."""
    ends = tmp_path / "near", tmp_path / "far"
    with subprocess.Popen(["socat", *(f"pty,raw,echo=0,link={end}" for end in ends)]) as socat:
        wait_until(lambda: all(end.exists() for end in ends))
        yield ends
        socat.terminate()
