"""Follows docs/opcua-how-to.md, on loopback but with the security that a network gets."""

import re
import select
import subprocess
import sys
from pathlib import Path

from tests.rigs.process import ANY_PORT, PATIENCE, railplc

PAGE = (Path(__file__).parents[3] / "docs" / "opcua-how-to.md").read_text()
PASSWORD = "correct horse\n"


def test_the_page_leads_to_a_secure_subscription(tmp_path, run):
    yard = tmp_path / "yard"
    assert railplc("init", yard).returncode == 0
    with (yard / "railplc.toml").open("a") as project:
        project.write("\n[opcua]\nunencrypted = false\nanonymous = false\n")
    for command in re.findall(r"^\$ railplc (certificate create.*|user add.*)", PAGE, re.MULTILINE):
        unasked = ["--password-stdin"] if command.startswith("user") else []
        assert railplc(*command.split(), *unasked, cwd=yard, input=PASSWORD).returncode == 0
    controller = run(yard, state=yard / ".railplc", opcua=ANY_PORT)
    for command in re.findall(r"^\$ ((?:openssl|cp) .*)", PAGE, re.MULTILINE):
        subprocess.run(command.split(), cwd=yard, check=True, capture_output=True)
    (yard / "subscribe.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1])
    subscribe = [sys.executable, "subscribe.py", controller.addresses["opcua"]]
    detached = {
        "cwd": yard,
        "text": True,
        "start_new_session": True,
    }  # With no terminal, getpass reads stdin.

    refused = subprocess.run(subscribe, input=PASSWORD, capture_output=True, timeout=PATIENCE, **detached)
    assert "BadCertificateUntrusted" in refused.stderr
    standing, thumbprint, *_ = railplc("certificate", "list", cwd=yard).stdout.split()
    assert standing == "rejected"
    assert railplc("certificate", "trust", thumbprint[:8], cwd=yard).returncode == 0

    with subprocess.Popen(subscribe, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **detached) as client:
        try:
            print(PASSWORD, file=client.stdin, flush=True)
            assert select.select([client.stdout], [], [], PATIENCE)[0]
            assert re.fullmatch(r"Scan\.Count \d+ Good\n", client.stdout.readline())
        finally:
            client.kill()
