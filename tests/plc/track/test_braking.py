import pytest
from hypothesis import given
from hypothesis import strategies as st

from plc.track.braking import Curve, running_time


def test_the_stopping_distance_includes_the_reaction():
    assert Curve(0.8, 1.5).distance(20) == pytest.approx(30 + 250)


@given(st.floats(0, 100), st.floats(0.1, 3), st.floats(0, 5))
def test_the_curve_inverts_the_stopping_distance(speed, deceleration, reaction):
    curve = Curve(deceleration, reaction)
    assert curve.speed(curve.distance(speed)) == pytest.approx(speed, abs=1e-6)


def test_a_limit_is_reached_and_not_undercut():
    curve = Curve(1.0, 1.0)
    assert curve.speed(20 + (400 - 100) / 2, target=10) == pytest.approx(20)
    assert curve.speed(-50, target=10) == 10
    assert curve.speed(-50) == 0


def test_running_time_accelerates_and_then_cruises():
    assert running_time(50, 0, 20, 1.0) == pytest.approx(10)
    assert running_time(400, 0, 20, 1.0) == pytest.approx(30)
    assert running_time(-1, 5, 20, 1.0) == 0
