"""Runs the tutorial's own commands, in an empty folder, with free ports in place of its fixed ones."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

from tests.rigs.process import PATIENCE, free_port, wait_until

TUTORIAL = Path(__file__).parents[1] / "docs" / "tutorial.md"


def test_the_tutorial_works_as_written(tmp_path):
    ports = {port: str(free_port()) for port in ("5502", "5020", "4840", "8080")}
    text = re.sub("|".join(ports), lambda match: ports[match[0]], TUTORIAL.read_text())
    env = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "PYTHONUNBUFFERED": "1",
    }
    folder, printed, logs = tmp_path, "", []

    with ExitStack() as running:
        for block in re.findall(r"```sh\n(.*?)```", text, re.DOTALL):
            if block.endswith("&\n"):
                logs.append(log := tmp_path / f"{len(logs)}.log")
                output = running.enter_context(log.open("w"))
                process = subprocess.Popen(
                    ["bash", "-c", f"exec {block[:-2]}"], cwd=folder, env=env, stdout=output
                )
                running.callback(process.wait, PATIENCE)
                running.callback(process.terminate)
                wait_until(
                    lambda log=log: re.search("^ready|value=True", log.read_text(), re.MULTILINE), block
                )
            else:
                done = subprocess.run(
                    ["bash", "-ec", block + "pwd"], cwd=folder, env=env, capture_output=True, text=True
                )
                assert done.returncode == 0, block + done.stdout + done.stderr
                printed, folder = printed + done.stdout, done.stdout.splitlines()[-1]
        wait_until(lambda: "value=False" in logs[-1].read_text(), logs[-1].read_text)

    for expected in ("3 passed", "Devices.rack.State = online", "Io.door_release"):
        assert expected in printed
