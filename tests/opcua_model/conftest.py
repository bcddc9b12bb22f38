"""Runs `async def` tests, each with a server of its own."""

import asyncio
import inspect
import shutil

import pytest

from opcua_model.space import AddressSpace
from opcua_model.standard import standard_space
from railplc.security.users import UserStore
from tests.rigs.opcua import Bench, bench_controller
from tests.rigs.users import add_users


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    if not inspect.iscoroutinefunction(test := pyfuncitem.obj):
        return None
    arguments = {name: pyfuncitem.funcargs[name] for name in inspect.signature(test).parameters}
    pyfuncitem.funcargs["runner"].run(test(**arguments))
    return True


@pytest.fixture(autouse=True)
def runner():
    with asyncio.Runner() as runner:
        yield runner


@pytest.fixture(scope="session")
def users_file(tmp_path_factory):
    return add_users(tmp_path_factory.mktemp("users")).path


@pytest.fixture(scope="session")
def fresh_standard_space():
    """Loading the standard's nodes takes half a second, so each test gets the same ones, put back as new."""
    loaded = standard_space("")
    references = {node: node.references for node in loaded.nodes.values()}

    def fresh(application_uri):
        space = AddressSpace(application_uri)
        space.nodes = dict(loaded.nodes)
        for node, original in references.items():
            node.references = list(original)
        return space

    return fresh


@pytest.fixture
def serve(runner, tmp_path, users_file, fresh_standard_space, monkeypatch):
    monkeypatch.setattr("opcua_model.model.information.standard_space", fresh_standard_space)
    benches = []

    async def start(*controllers, **options):
        shutil.copy(users_file, tmp_path)
        bench = Bench(tmp_path, controllers or [bench_controller()], UserStore(tmp_path), **options)
        benches.append(await bench.start())
        return bench

    yield start
    for bench in benches:
        runner.run(bench.stop())


@pytest.fixture
def bench(runner, serve):
    return runner.run(serve())
