from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from plc.scan.snapshot import Changes
from plc.scan.tags import Quality
from tests.rigs.lamp import Rig

CONTROLLER = Rig().controller
TAGS = [*CONTROLLER.tags, CONTROLLER.tags.find("Lamp.Tripped.Active")]
BEFORE = CONTROLLER.snapshot()


@given(
    st.sets(
        st.sampled_from([place for tag in TAGS for place in (tag.offset, tag.end - 1, tag.quality_offset)])
    )
)
def test_changes_are_exactly_the_tags_that_differ(places):
    memory = bytes(byte ^ (place in places) for place, byte in enumerate(BEFORE.memory))
    differing = [t for t in TAGS if any(t.offset <= p < t.end or p == t.quality_offset for p in places)]
    assert Changes(TAGS).between(BEFORE, replace(BEFORE, memory=memory)) == differing


def test_a_new_poll_of_the_same_value_is_no_change():
    memory = bytearray(BEFORE.memory)
    memory[CONTROLLER.tags["Io.switch"].stamp_offset] = 1
    after = replace(BEFORE, memory=bytes(memory))
    assert Changes(TAGS).between(BEFORE, after) == []
    assert after.time(CONTROLLER.tags["Io.switch"]) == 1


def test_a_dead_scan_makes_every_tag_bad():
    dead = replace(BEFORE, alive=False)
    assert Changes(TAGS).between(BEFORE, dead) == TAGS
    assert {dead.quality(tag) for tag in TAGS} == {Quality.STOPPED}
