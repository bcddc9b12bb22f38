import pytest


def feed_the_line(plc):
    """Give the voltages of a lone unit: each car adds 1.25 V from the closed end switch to the source."""
    for near, far in (("car1", "car2"), ("car2", "car1")):
        if plc[f"{near}_source"]:
            volts = {f"{near}_v1": 2.5, f"{near}_v2": 1.25, f"{far}_v2": 1.25, f"{far}_v1": 0.0}
            break
    else:
        volts = dict.fromkeys(["car1_v1", "car1_v2", "car2_v1", "car2_v2"], 0.0)
    for name, value in volts.items():
        plc[name] = value


@pytest.fixture
def lone_unit(load_plc):
    plc = load_plc("..")
    plc["front_free"] = plc["rear_free"] = plc["standstill"] = True
    plc.run_until(lambda: feed_the_line(plc) or plc["Composition.Confirmed"], within="5s")
    return plc


def test_a_lone_unit_is_a_train_and_releases_its_doors(lone_unit):
    assert lone_unit["Composition.Cars"] == ("A1", "A2")
    assert lone_unit["doors_released"]


def test_coupling_locks_the_doors_until_the_new_train_is_known(lone_unit):
    lone_unit["rear_free"], lone_unit["rear_occupied"] = False, True
    lone_unit.scan()
    assert not lone_unit["doors_released"]
