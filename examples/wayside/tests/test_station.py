import pytest


@pytest.fixture
def station(load_plc):
    plc = load_plc("..")
    plc["p1_left"] = plc["p2_right"] = True
    plc.scan(3)
    return plc


def test_the_platform_is_warned_until_the_area_opens(station):
    assert station["platform_warning"]
    station.call("Reservation.OpenArea")
    station.run_until(lambda: not station["platform_warning"], within="1s")


def test_a_train_on_the_main_track_warns_the_platform(station):
    station.call("Reservation.Place", train="22567", track="main", at=300, direction="up", length=100)
    station.call("Reservation.OpenArea")
    station.scan(3)
    assert station["Reservation.main.Bulletins"] == ("22567",)
    assert station["platform_warning"]


def test_points_that_lose_detection_are_trailed(station):
    station["p1_left"] = False
    station.scan()
    assert station["Points.P1.Position"] == "trailed"
    assert not station["p1_drive_left"]
