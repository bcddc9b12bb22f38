import pytest

from ladder.types import INT, Enumeration, Subrange
from plc.scan.wiring import Wiring

GEAR = Enumeration("Gear", (("Low", 1), ("First", 1), ("High", 4)), INT)


@pytest.fixture
def scope():
    return Wiring("test", 1).scope("Box", "Box")


@pytest.mark.parametrize("value", ["Low", "First", "High", "HIGH", 4])
def test_an_enumeration_is_written_and_read_as_its_type_would(scope, value):
    cell = scope.tag("Gear", GEAR)
    assert cell.value == 0
    cell.value = value
    assert cell.value == cell.known == GEAR.read(GEAR.encode(value), 0)


@pytest.mark.parametrize(
    ("data_type", "value"), [(GEAR, "Reverse"), (GEAR, 2), (GEAR, []), (Subrange.of("Notch", INT, 0, 5), 6)]
)
def test_a_value_outside_the_type_is_refused(scope, data_type, value):
    cell = scope.tag("Value", data_type)
    with pytest.raises(ValueError, match=data_type.name):
        cell.value = value
    assert cell.value == 0
