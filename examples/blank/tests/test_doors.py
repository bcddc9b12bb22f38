from datetime import timedelta

import pytest


@pytest.fixture
def released(load_plc):
    plc = load_plc("..")
    plc["main.standstill"] = True
    plc["main.open"] = True
    plc.scan()
    plc["main.open"] = False
    return plc


def test_the_doors_stay_released_after_the_button_is_let_go(released):
    released.advance("1s")
    assert released["main.released"]


def test_moving_off_locks_the_doors(released):
    released["main.standstill"] = False
    released.scan()
    assert not released["main.released"]


def test_the_chime_sounds_after_half_a_minute(released):
    assert released.run_until("main.chime", within="1m") == timedelta(seconds=29.99)
