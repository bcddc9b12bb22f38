import asyncio
import threading
from types import SimpleNamespace

from plc.scan.scan import SECOND
from railplc.runtime import pipes
from railplc.runtime.site import Site
from railplc.services import storage
from tests.rigs.lamp import Rig


def test_a_disk_that_hangs_is_reported_until_it_answers(monkeypatch):
    monkeypatch.setattr(storage, "_LONGEST_WRITE", 0.01)
    answers, controller = threading.Event(), Rig().controller
    folder = SimpleNamespace(path="state", write=lambda contents: answers.wait(60))
    project = SimpleNamespace(program=None, settings=SimpleNamespace(retain_interval=SECOND))
    site = Site([SimpleNamespace(project=project, access=controller)], None, ready=lambda address: None)

    async def next_failure(pipe):
        while not (receipts := list(pipes.receive(pipe, 1))):
            await asyncio.sleep(0.01)
        return receipts[0].failure

    async def main(near, far):
        serving = asyncio.create_task(storage.serve(site, [folder], far))
        assert await next_failure(near) == "cannot write to state: the disk does not answer"
        answers.set()
        assert await next_failure(near) == ""
        serving.cancel()

    near, far = pipes.make_pipe()
    with near, far:
        asyncio.run(asyncio.wait_for(main(near, far), 60))
