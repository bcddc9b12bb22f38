"""The Train and Track views put together what several controllers know."""

from railplc.bundled import EXAMPLES
from railplc.simulator.scenario import Event
from railplc.simulator.script import scenario_from_text
from railplc.simulator.simulation import Simulation
from tests.rigs.dashboard import hosted, serving, simulated

SECOND = 10**9

TRAINS = """
duration = "60s"
period = "20ms"
[[train]]
units = ["A", "~B", "C"]
no_computer = ["B"]
[[train]]
units = ["D"]
no_computer = ["D"]
"""

JOURNEY = f"""
duration = "600s"
period = "100ms"
layout = '{EXAMPLES / "wayside/station.toml"}'
[[train]]
number = "022"
length = 100
speed = 20
start = {{ track = "west", at = 1800, direction = "up" }}
goal = {{ track = "loop", at = 300 }}
"""


def order(train):
    return " ".join("~" * unit["reversed"] + unit["id"] for unit in train["units"])


def test_trains_are_drawn_with_their_faults_where_they_are(tmp_path):
    run = Simulation(scenario_from_text(TRAINS), 1)

    def after(seconds, **event):
        if event:
            run.world.apply(Event.model_validate(event))
        run.until(run.world.now + seconds * SECOND)
        return client.get("trains")

    with serving(simulated(run, tmp_path)) as client:
        whole = after(5)
        train, lone = whole["trains"]
        assert (order(train), order(lone), train["state"], train["proven"]) == (
            "A ~B C",
            "D",
            "confirmed",
            True,
        )
        assert train["methods"] == {"handshake": "complete", "chain": "complete", "voltage": "confirmed"}
        cars = [car["id"] for unit in train["units"] for car in unit["cars"]]
        assert cars == [step["car"] for step in train["staircase"]] == ["A1", "A2", "B2", "B1", "C1", "C2"]
        assert train["units"][0]["couplers"] == {"front": "free", "rear": "occupied"}
        assert {unit["guard"]["holder"] for unit in train["units"]} == {"A.computer"}
        assert [(each["unit"], each["role"]) for each in whole["computers"]] == [
            ("A", "master"),
            ("C", "standby"),
        ]

        train = after(3, fault="link-down", where=["B", "C"])["trains"][0]
        assert (order(train), train["state"]) == ("A ~B C", "degraded")
        assert [(fault["cause"], fault["where"]) for fault in train["faults"]] == [("link-down", ["B", "C"])]

        after(3, repair="link-down", where=["B", "C"])
        train, lone = after(3, crash="B")["trains"]
        assert (order(train), train["proven"], lone["proven"]) == ("A ~B C", False, True)
        assert [unit["controllers"][0]["usable"] for unit in train["units"]] == [True, False, True]
        assert train["units"][1]["couplers"] == {"front": "unknown", "rear": "unknown"}


def test_units_without_a_composition_are_not_shown_as_proven(tmp_path):
    with serving([hosted(EXAMPLES / "voltage_train", tmp_path)]) as client:
        [train] = client.get("trains")["trains"]
    assert (len(train["units"]), train["proven"], train["length"]) == (7, False, None)


def test_reservations_points_and_authority_follow_a_train(tmp_path):
    run = Simulation(scenario_from_text(JOURNEY), 1)
    with serving(simulated(run, tmp_path)) as client:
        run.until(15 * SECOND)
        track = client.get("track")
        [train] = track["trains"]
        assert (train["number"], train["front"]["track"], train["authority_end"]["track"]) == (
            "022",
            "west",
            "loop",
        )
        assert {name: table["trains"] for name, table in track["resources"].items()} == {
            name: ["022"] for name in ("west", "P1", "loop")
        }
        assert track["points"]["P1"]["machines"][0]["position"] == "right"
        assert len(track["points"]["P1"]["ways"]) == 1
        assert 'data-resource="loop"' in client.get("track/schematic")["svg"]

        run.until(90 * SECOND)
        assert list(client.get("track")["resources"]) == ["loop"]
        run.world.apply(Event(crash="wayside"))
        track = client.get("track")
        assert not track["waysides"][0]["usable"]
        assert (track["points"]["P1"]["machines"][0]["position"], track["points"]["P1"]["ways"]) == (
            "unknown",
            [],
        )
