from datetime import timedelta

import pytest


@pytest.fixture
def train(load_plc):
    return load_plc("../train.st", "units.st")


def test_one_button_releases_that_side_of_every_unit(train):
    train["Units_Inputs[3].OpenLeft"] = True
    train.scan()
    assert all(train[f"Units_Outputs[{unit}].ReleaseLeft"] for unit in (1, 2, 3))
    assert not any(train[f"Units_Outputs[{unit}].ReleaseRight"] for unit in (1, 2, 3))


def test_the_doors_stay_locked_while_any_unit_moves(train):
    train["Units_Inputs[2].Standstill"] = False
    train["Units_Inputs[1].OpenLeft"] = True
    train.scan()
    assert not train["Units_Outputs[1].ReleaseLeft"]


def test_traction_waits_a_second_after_the_last_door_has_closed(train):
    train["Units_Inputs[1].DriveForward"] = True
    train["Units_Inputs[3].DoorsClosedRight"] = False
    train.advance("5s")
    assert not train["Units_Outputs[1].TractionForward"]
    train["Units_Inputs[3].DoorsClosedRight"] = True
    assert train.run_until("Units_Outputs[1].TractionForward", within="2s") == timedelta(seconds=1)
