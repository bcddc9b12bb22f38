"""node-opcua against `railplc run`."""

import os
import signal

import pytest

from opcua_model.trust import certificates_in
from plc.scan.requests import Role
from railplc.security.certificates import Certificates
from railplc.security.users import UserStore
from tests.rigs.process import ANY_PORT, free_port, railplc, wait_until

PASSWORD = "correct horse"
PROGRAM = """
TYPE
  Aspect : (Red, Yellow, Green);
  Axle : STRUCT load : REAL := 20.5; hot : BOOL; END_STRUCT;
  Wagon : STRUCT
    name : STRING := 'W1'; signal : Aspect := Green; axles : ARRAY [1..2] OF Axle; brakes : WORD := 16#FF;
  END_STRUCT;
END_TYPE
PROGRAM main
  VAR
    wagon : Wagon;
    grid : ARRAY [0..1, 0..1] OF INT := [1, 2, 3, 4];
    delay : TON;
    divisor : INT := 1;
    quotient : INT;
  END_VAR
  delay(IN := TRUE, PT := T#1.5s);
  quotient := 100 / divisor;
END_PROGRAM
"""


@pytest.fixture
def project(tmp_path):
    (folder := tmp_path / "yard").mkdir()
    (folder / "main.st").write_text(PROGRAM)
    (folder / "railplc.toml").write_text(
        'programs = ["main.st"]\nsilence = "10s"\nrealtime = false\n[history]\ntags = ["main.quotient"]\n'
    )
    return folder


def test_it_browses_a_bare_program_decodes_it_and_resumes_after_restarts(client, run, project):
    listen, quotient = f"127.0.0.1:{free_port()}", "main:Program.main.quotient"
    controller = run(project / "main.st", opcua=listen)
    assert client.connect(url=controller.addresses["opcua"])[2:] == ["urn:railplc:types", "urn:railplc:main"]

    assert client.browse("i=85")["main"] == {"id": "Controller", "type": "ControllerType"}
    assert {"Scan", "Program"} <= client.browse("main:Controller").keys()
    assert client.browse("main:Program.main")["wagon"]["id"] == "Program.main.wagon"
    axle = {"load": 20.5, "hot": False}
    wagon = {"name": "W1", "signal": 2, "axles": [axle, axle], "brakes": 255}
    assert client.read("main:Program.main.wagon") == {"value": wagon, "status": "Good"}
    assert client.read("main:Program.main.grid")["value"] == [1, 2, 3, 4]
    assert client.read("main:Program.main.delay.PT")["value"] == 1500
    assert client.write("main:Program.main.divisor", dataType="Int16", value=2) == "BadUserAccessDenied"

    client.subscribe(quotient)
    client.wait_for(quotient, lambda sample: sample["value"] == 100)
    os.kill(controller.children()["opcua"], signal.SIGKILL)
    controller.call("Scan.Force", tag="main.divisor", value="5")
    client.wait_for(quotient, lambda sample: sample["value"] == 20)

    assert controller.stop() == 0
    controller = run(project / "main.st", opcua=listen)
    controller.call("Scan.Force", tag="main.divisor", value="10")
    client.wait_for(quotient, lambda sample: sample["value"] == 10)
    forced = wait_until(lambda: [e for e in client.eventHistory("main:Scan") if "value=10" in e["Message"]])
    assert len(forced) == 1
    assert sum("value=5" in event["Message"] for event in client.eventHistory("main:Scan")) == 1

    client.subscribe("main:Scan.Count")
    os.kill(controller.children()["scan"], signal.SIGSTOP)
    client.wait_for("main:Scan.Count", lambda sample: sample == {"value": None, "status": "BadOutOfService"})


def test_it_acknowledges_calls_and_reads_history_over_an_encrypted_connection(client, run, project):
    controller = run(project, opcua=ANY_PORT)
    UserStore(controller.state).add("olga", PASSWORD, Role.OPERATOR)
    login = {"url": controller.addresses["opcua"], "user": "olga", "password": PASSWORD}
    with pytest.raises(Exception, match="BadCertificateUntrusted"):
        client.connect(**login, policy="Basic256Sha256")
    client.disconnect()
    trust = Certificates(controller.state).trust_list
    ((_, rejected),) = certificates_in(trust.rejected)
    trust.trust(rejected)
    client.connect(**login, policy="Aes256_Sha256_RsaPss")

    quotient = "yard:Program.main.quotient"
    for divisor in (1, 4):
        assert client.write("yard:Program.main.divisor", dataType="Int16", value=divisor) == "Good"
        wait_until(lambda value=100 // divisor: value in [s["value"] for s in client.history(quotient)])
    assert client.write("yard:Program.main.divisor", dataType="Int16", value=0) == "Good"
    client.subscribeEvents("i=2253")
    assert client.refresh() == "Good"
    alarm = client.wait_for("i=2253", lambda event: event["ActiveState.Id"])
    assert "main.st:18" in alarm["Message"]
    assert (alarm["AckedState.Id"], alarm["Severity"]) == (False, 800)

    assert client.acknowledge(f"yard:{alarm['ConditionId']}", eventId=alarm["EventId"]) == "Good"
    client.wait_for("i=2253", lambda event: event["AckedState.Id"])
    assert client.call("yard:Scan", method="Reset", inputs=[]) == {"status": "Good", "outputs": [True, ""]}
    refused = {"status": "Uncertain", "outputs": [False, "there is no program fault"]}
    assert client.call("yard:Scan", method="Reset", inputs=[]) == refused

    last = "olga: Scan.Reset() refused: there is no program fault"
    wait_until(lambda: last in [event["Message"] for event in client.eventHistory("yard:Controller")])
    assert alarm["EventId"] in [event["EventId"] for event in client.eventHistory("i=2253")]
    assert {"value": None, "status": "BadOutOfService"} in client.history(quotient)
    assert any("not trusted" in event["Message"] for event in client.eventHistory("yard:Controller"))


def test_it_imports_the_exported_model(client, project, tmp_path):
    assert railplc("nodeset", project, "--output", tmp_path / "yard.xml").returncode == 0
    fields = client.importNodeSet("yard:Program.main.wagon", file=str(tmp_path / "yard.xml"))
    assert fields == ["name", "signal", "axles", "brakes"]
