import pytest

from plc.safety.addressing.remote_driving import RemoteDriving
from plc.scan.requests import Caller, Role
from tests.rigs.named_line import NamedLine, train

BERT = Caller("bert", Role.OPERATOR, "web login 2")
KEY = 4711


class Cab:
    def __init__(self, folder):
        self.line = line = NamedLine(folder, train("22567", "main", 100, goal=900))
        self.node, self.body = line.nodes["22567"], line.railway.bodies[0]
        assert line.within(20, lambda: self.body.speed > 3)

    @property
    def state(self):
        return self.node.read("RemoteDriving.State")

    def give(self, command, **arguments):
        return self.line.call("22567", f"RemoteDriving.{command}", **{"key": KEY, **arguments})

    def drive(self, demand, seconds=0.1, picture=None):
        for _ in range(round(seconds * 10)):
            seen = self.node.read("RemoteDriving.Clock") if picture is None else picture
            assert not self.give("Drive", demand=demand, picture=seen)

    def take(self):
        assert not self.give("Take")
        self.drive(0)
        assert self.state == "driven"

    def stops_and_stays(self):
        line = self.line
        return line.within(20, lambda: not self.body.speed) and line.throughout(
            5, lambda: not self.body.speed
        )


@pytest.fixture
def cab(tmp_path):
    return Cab(tmp_path)


def test_a_driver_stops_and_starts_the_train_and_handing_back_resumes_the_journey(cab):
    cab.take()
    cab.drive(-1, 8)
    assert cab.body.speed == 0
    cab.drive(0.5, 5)
    assert 1.5 < cab.body.speed < 2
    assert not cab.give("HandBack")
    assert cab.state == "automatic"
    assert not cab.line.run.finish()
    assert cab.body.location.at == pytest.approx(900, abs=10)


def test_a_drive_that_loses_its_link_brakes_until_a_driver_hands_back(cab):
    cab.take()
    cab.drive(1, 1)
    assert cab.line.throughout(0.7, lambda: cab.node.read("Supervision.Demand") > 0)
    cab.line.reaches("22567", "Supervision.Demand", -1, 0.3)
    assert "the heartbeat of anna stopped" in cab.give("Drive", demand=1, picture=1)
    assert "initialising" in cab.give("Take", caller=BERT)
    assert cab.stops_and_stays()
    assert "anna" in cab.node.read("RemoteDriving.Braked")["Message"]
    assert not cab.give("Take", caller=BERT)
    assert not cab.give("HandBack", caller=BERT)
    assert cab.line.within(3, lambda: cab.body.speed)


def test_a_frozen_picture_brakes_and_traction_must_be_taken_off_afterwards(cab):
    cab.take()
    cab.drive(1, 1.2, picture=cab.node.read("RemoteDriving.Clock"))
    assert (cab.state, cab.node.read("Supervision.Demand")) == ("braking", -1)
    cab.drive(1, 1)
    assert cab.state == "braking"
    cab.drive(0)
    cab.drive(1, 0.2)
    assert cab.node.read("Supervision.Demand") > 0


def test_a_driver_without_a_picture_can_only_brake(cab):
    cab.give("Take")
    cab.drive(0, 1, picture=0)
    assert cab.state == "braking"
    assert "no picture has that stamp" in cab.give("Drive", demand=0, picture=2**62)


def test_an_overtaken_heartbeat_does_not_undo_the_brake(cab):
    cab.take()
    earlier = cab.node.read("RemoteDriving.Clock")
    cab.drive(-0.5, 0.3)
    cab.drive(1, picture=earlier)
    assert cab.node.read("RemoteDriving.Demand") == -0.5


def test_the_authority_still_limits_full_traction(cab):
    cab.take()
    cab.drive(1, 100)
    assert (cab.state, cab.body.speed) == ("driven", 0)
    assert cab.body.location.at <= cab.node.read("Train.MovementAuthority.EndAt") <= 1200
    assert not cab.line.world.journal.breaches


def test_only_the_holder_drives(cab):
    assert "operator" in cab.give("Take", caller=Caller("vera", Role.VIEWER))
    cab.take()
    assert "anna is driving" in cab.give("Take", caller=BERT)
    assert "anna is driving" in cab.give("Drive", caller=BERT, demand=1, picture=1)
    assert "anna is driving" in cab.give("Drive", key=1, demand=1, picture=1)
    assert "key" in cab.give("HandBack", key=1)
    assert cab.give("Drive", demand=float("nan"), picture=1)
    assert cab.give("Drive", demand=1.5, picture=1)
    assert cab.node.read("RemoteDriving.Demand") == 0


def test_a_restart_does_not_resume_automatic_driving(cab):
    cab.take()
    cab.drive(-1, 1)
    cab.node.restart()
    assert cab.stops_and_stays()
    assert cab.state == "abandoned"


def test_a_trip_brakes(cab):
    next(f for f in cab.node.controller.functions if isinstance(f, RemoteDriving)).trip("a test")
    assert cab.stops_and_stays()
