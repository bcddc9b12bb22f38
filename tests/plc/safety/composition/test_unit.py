import pytest

from plc.safety.composition.consist import Consist
from plc.safety.composition.finding import Placed
from plc.safety.composition.unit import CarSettings, UnitSettings


@pytest.mark.parametrize(
    "painted",
    ["21 81 247 1217-3", "218124712173", 218124712173, "21-81-2471 217\u20133", "21\xa081 2471.217-3"],
)
def test_a_vehicle_number_as_it_is_painted(painted):
    assert CarSettings(id="A1", number=painted).number == "218124712173"


def test_every_single_mistyped_digit_is_caught():
    good = "218124712173"
    for place in range(12):
        for digit in set("0123456789") - {good[place]}:
            with pytest.raises(ValueError, match="check digit"):
                CarSettings(id="A1", number=good[:place] + digit + good[place + 1 :])


@pytest.mark.parametrize(
    ("unit", "message"),
    [
        ({"cars": [{"id": "A1", "number": "21 81 247 1217"}]}, "has 12 digits"),
        ({"cars": [{"id": "218124712174"}]}, "should be 3"),
        ({"cars": [{"id": "A1"}, {"id": "A1"}]}, "A1 is listed twice"),
        ({"cars": [{"id": "A1", "length": float("nan")}]}, "length"),
        ({"cars": []}, "at least 1"),
    ],
)
def test_bad_unit_data(unit, message):
    with pytest.raises(ValueError, match=message):
        UnitSettings(id="A", **unit)


def test_the_checksum_covers_order_facing_and_data():
    def checksum(*order, length=20):
        data = {id: UnitSettings(id=id, cars=[{"id": f"{id}1", "length": length}]) for id in "AB"}
        return Consist.of(order, data).checksum

    a, b = Placed("A"), Placed("B")
    others = [checksum(b, a), checksum(a, Placed("B", True)), checksum(a), checksum(a, b, length=21)]
    assert checksum(a, b) == checksum(a, b)
    assert len({checksum(a, b), *others}) == 5


@pytest.mark.parametrize("data", [b"", b"7", b"[2,[]]", b"[1,[[1]]]", b'[1,[["A",false,[[1]]]]]', b"\xff"])
def test_what_is_not_a_consist_is_refused(data):
    with pytest.raises(ValueError, match=r"."):
        Consist.decode(data)
