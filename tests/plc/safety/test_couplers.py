import pytest

from ladder.types import BOOL
from plc.safety.couplers import Coupler, CouplerSettings
from plc.scan.controller import Controller
from plc.scan.points import Point
from plc.scan.scan import MILLISECOND
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring

PERIOD = 10 * MILLISECOND
FREE, OCCUPIED = (True, False), (False, True)


class Rig:
    def __init__(self, **settings):
        wiring = Wiring("A", PERIOD, [Point(f"Io.{name}", BOOL) for name in ("free", "occupied", "shut")])
        self.coupler = Coupler(wiring, "front", CouplerSettings(free="free", occupied="occupied", **settings))
        self.controller = Controller(wiring)
        self.now = 0

    def hold(self, contacts, scans, quality=Quality.GOOD):
        """Return the states passed through."""
        for name, value in zip(("Io.free", "Io.occupied"), contacts, strict=True):
            cell = self.controller.cell(name)
            cell.value, cell.quality = value, quality
        states = []
        for _ in range(scans):
            self.now += PERIOD
            self.controller.step(self.now)
            states.append(self.controller.cell("Couplers.front.State").value)
        return states

    @property
    def alarm(self):
        alarm = self.controller.cell("Couplers.front.Fault").value
        return alarm["Message"] if alarm["Active"] else ""


@pytest.fixture
def free():
    rig = Rig()
    assert rig.hold(FREE, 6) == ["unknown"] * 5 + ["free"]
    assert rig.coupler.occupied is False
    return rig


def test_a_state_is_given_up_at_once_and_the_new_one_must_last(free):
    assert free.hold(OCCUPIED, 6) == ["unknown"] * 5 + ["occupied"]
    assert free.coupler.occupied is True


@pytest.mark.parametrize(
    ("contacts", "quality", "words"),
    [
        ((True, True), Quality.GOOD, "both closed"),
        ((False, False), Quality.GOOD, "both open"),
        (FREE, Quality.STALE, "cannot be read"),
    ],
)
def test_anything_but_one_contact_is_a_fault_after_the_debounce_time(free, contacts, quality, words):
    assert free.hold(contacts, 6, quality) == ["free"] * 5 + ["fault"]
    assert free.coupler.occupied is None
    assert words in free.alarm
    assert free.hold(FREE, 6) == ["fault"] * 5 + ["free"]
    assert not free.alarm


def test_a_short_bounce_changes_nothing(free):
    assert set(free.hold((False, False), 5) + free.hold(FREE, 10)) == {"free"}


def test_contacts_that_chatter_without_ever_lasting_are_a_fault(free):
    states = [state for _ in range(20) for state in free.hold((False, False), 4) + free.hold(FREE, 1)]
    assert states[-1] == "fault"


def test_inputs_that_have_never_been_read_are_unknown_without_an_alarm():
    rig = Rig()
    assert set(rig.hold(FREE, 50, Quality.WAITING)) == {"unknown"}
    assert not rig.alarm


@pytest.mark.parametrize(
    ("contacts", "closed", "trouble"),
    [
        (FREE, True, ""),
        (OCCUPIED, False, ""),
        (FREE, False, "is open"),
        (OCCUPIED, True, "is closed, though coupled"),
    ],
)
def test_an_end_switch_must_be_closed_just_while_its_coupler_is_free(contacts, closed, trouble):
    rig = Rig(end_switch="shut")
    contact = rig.controller.cell("Io.shut")
    contact.value, contact.quality = closed, Quality.GOOD
    rig.hold(contacts, 12)
    shown = [
        rig.controller.cell(f"Couplers.front.EndSwitch.{m}").value
        for m in ("Closed", "Healthy", "Fault.Message")
    ]
    assert shown == [closed, not trouble, trouble and f"the end switch at front {trouble}"]


def test_a_tripped_coupler_is_not_known(free):
    free.coupler.trip("a test")
    assert (free.coupler.state, free.coupler.occupied) == ("unknown", None)
