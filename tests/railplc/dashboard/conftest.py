import shutil

import pytest

from railplc.project.loading import load
from railplc.runtime.site import Hosted
from tests.rigs.dashboard import serving, write_project
from tests.rigs.local import LocalAccess
from tests.rigs.users import add_users

RACK = """
[[device]]
name = "rack"
tcp = "127.0.0.1:1"
addressing = "zero-based"
points = [{ name = "lamp", table = "coil", address = 7, at = "%QX2.1", description = "Platform lighting" }]
"""


@pytest.fixture(scope="module")
def prepared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shed")
    add_users(folder / "state")
    return load([write_project(folder, RACK)]), folder / "state"


@pytest.fixture
def shed(prepared, tmp_path):
    project, state = prepared
    return Hosted(
        project, shutil.copytree(state, tmp_path / "state"), LocalAccess(project.controller()), None
    )


@pytest.fixture
def client(shed):
    with serving([shed]) as client:
        yield client
