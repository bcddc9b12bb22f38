"""node-opcua against the simulated railway, live."""

from contextlib import contextmanager

from plc.scan.requests import Role
from railplc.bundled import EXAMPLES
from railplc.security.users import UserStore
from tests.rigs.process import ANY_PORT, LiveSimulation, Serving, wait_until

PASSWORD = "correct horse"
COMPUTERS = {"A.computer", "B.computer"}
COUPLING = """
duration = "600s"
period = "40ms"
methods = ["handshake", "chain"]

[[train]]
units = ["A"]

[[train]]
units = ["~B"]
"""
JOURNEY = f"""
duration = "600s"
period = "40ms"
layout = "{EXAMPLES / "wayside" / "station.toml"}"

[naming]
entered = {{ 22567 = "1000h" }}

[[train]]
number = "22567"
length = 100
speed = 1
start = {{ track = "west", at = 1970, direction = "up" }}
goal = {{ track = "east", at = 1900 }}
"""


@contextmanager
def live(client, scenario, folder):
    """Run a scenario, and log in as an operator."""
    (file := folder / "scenario.toml").write_text(scenario)
    railway = LiveSimulation(file, "--opcua", ANY_PORT)
    with railway:
        for state in folder.glob("railplc-live-*/*/.railplc"):
            UserStore(state).add("olga", PASSWORD, Role.OPERATOR)
        client.connect(url=railway.addresses["opcua"], user="olga", password=PASSWORD)
        yield
        client.disconnect()


def text(*values):
    return [{"dataType": "String", "value": value} for value in values]


def test_it_follows_a_coupling_and_a_failover(client, tmp_path):
    with live(client, COUPLING, tmp_path):
        client.subscribeEvents("A:Composition")
        client.subscribe("A:Composition.Units")
        client.subscribe("A:Composition.Value")
        client.wait_for("A:Composition.Units", lambda sample: sample["value"] == ["A"])
        assert "B" not in client.browse("A:Composition.Unit")

        coupled = client.call("plant:Plant", method="Couple", inputs=text("A.rear", "B.rear"))
        assert coupled == {"status": "Good", "outputs": [True, ""]}
        client.wait_for("A:Composition.Units", lambda sample: sample["value"] == ["A", "~B"])
        whole = client.wait_for("A:Composition.Value", lambda s: len(s["value"]["units"]) == 2)["value"]
        assert [car["id"] for car in whole["cars"]] == ["A1", "A2", "B2", "B1"]
        assert client.browse("A:Composition.Unit")["B"] == {"id": "Composition.Unit.B", "type": "UnitType"}
        assert client.read("A:Composition.Unit.B.Reversed") == {"value": True, "status": "Good"}
        for event_type in ("CompositionEventType", "2133"):  # GeneralModelChangeEventType
            client.wait_for("A:Composition", lambda event, wanted=event_type: event["EventType"] == wanted)

        def master_with_a_standby():
            roles = {client.read(f"{name}:Association.Role")["value"]: name for name in COMPUTERS}
            return names.index("standby") in roles and roles.get(names.index("master"))

        names = client.enumeration("A.computer:Association.Role")
        master = wait_until(master_with_a_standby)
        (standby,) = COMPUTERS - {master}
        client.subscribeEvents(f"{standby}:Association")
        assert client.call("plant:Plant", method="Crash", inputs=text(master))["status"] == "Good"
        failover = client.wait_for(f"{standby}:Association", lambda e: e["EventType"] == "FailoverEventType")
        assert failover["Message"].startswith(f"{standby} took over")
        assert client.read(f"{master}:Association.Role") == {"value": None, "status": "BadOutOfService"}


def test_it_enters_a_running_number_and_follows_a_reservation(client, tmp_path):
    with live(client, JOURNEY, tmp_path):
        client.subscribe("22567:Registration.Name")
        mistyped = client.call("22567:Registration", method="EnterNumber", inputs=text("22 567!"))
        assert (mistyped["status"], mistyped["outputs"][0]) == ("Uncertain", False)
        assert mistyped["outputs"][1]
        entered = client.call("22567:Registration", method="EnterNumber", inputs=text("22567"))
        assert entered == {"status": "Good", "outputs": [True, ""]}
        client.wait_for("22567:Registration.Name", lambda sample: sample["value"] == "trn22567.ty02.etcs")

        for member in ("Bulletins", "Table"):
            client.subscribe(f"wayside:Reservation.P1.{member}")
        client.wait_for("wayside:Reservation.P1.Bulletins", lambda sample: sample["value"] == ["22567"])
        table = client.wait_for("wayside:Reservation.P1.Table", lambda s: s["value"]["bulletins"])["value"]
        assert [bulletin["train"] for bulletin in table["bulletins"]] == ["22567"]
        assert client.browse("wayside:Reservation.P1.Bulletin")["22567"]["type"] == "BulletinType"
        wait_until(
            lambda: (
                "ReservationEventType"
                in [e["EventType"] for e in client.eventHistory("wayside:Reservation.P1")]
            )
        )
        assert client.browse("22567:Train")["MovementAuthority"]["type"] == "MovementAuthorityType"

        refused = client.call("wayside:Points.P1", method="Throw", inputs=[{"dataType": "Int32", "value": 1}])
        assert (refused["status"], refused["outputs"][0]) == ("Uncertain", False)


def test_it_subscribes_to_the_demos_composition(client):
    with Serving("demo", "--opcua", ANY_PORT, "--modbus", "off", "--web", "off") as demo:
        names = [uri.removeprefix("urn:railplc:") for uri in client.connect(url=demo.addresses["opcua"])[3:]]
        unit = next(name for name in names if "Composition" in client.browse(f"{name}:Controller"))
        client.subscribe(f"{unit}:Composition.Value")
        whole = client.wait_for(f"{unit}:Composition.Value", lambda s: s["value"] and s["value"]["cars"])
        cars = [car["id"] for car in whole["value"]["cars"]]
        client.subscribe(f"{unit}:Composition.Cars")
        client.wait_for(f"{unit}:Composition.Cars", lambda sample: sample["value"] == cars)
        assert client.browse(f"{unit}:Composition.Car")[cars[0]]["type"] == "CarType"
