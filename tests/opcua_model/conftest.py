"""Runs `async def` tests, each with a server of its own."""

import asyncio
import gc
import inspect
import shutil

import pytest

from railplc.users import UserStore
from tests.rigs.opcua import Bench, add_users, bench_controller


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


@pytest.fixture
def serve(runner, tmp_path, users_file):
    benches = []

    async def start(*controllers, **options):
        shutil.copy(users_file, tmp_path)
        gc.disable()
        try:
            bench = Bench(tmp_path, controllers or [bench_controller()], UserStore(tmp_path), **options)
        finally:
            gc.enable()
        benches.append(await bench.start())
        return bench

    yield start
    for bench in benches:
        runner.run(bench.stop())


@pytest.fixture
def bench(runner, serve):
    return runner.run(serve())
