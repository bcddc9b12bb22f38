import pytest

from ladder.compiler import compile_program
from ladder.diagnostics import InputError
from ladder.program import Source
from plc.scan.tags import Quality, UnknownTag
from tests.rigs.lamp import Rig

MAIN = """PROGRAM main
  VAR_EXTERNAL Lamp_State : LampState; Lamp_Wanted : INT; level_Quality : TagQuality; END_VAR
  VAR level AT %IW0 : INT; valve AT %QW0 : INT; spare AT %QX9.0 : BOOL; END_VAR
  VAR lit, sure : BOOL; n : INT; t : TON; grid : ARRAY [1..2, 0..1] OF INT := [1, 2, 3, 4]; END_VAR
  VAR RETAIN kept : INT; END_VAR
  n := n + 1; kept := kept + 1; spare := TRUE; Lamp_Wanted := 9;
  lit := Lamp_State = LampState#lit; sure := level_Quality = TagQuality#good;
  t(IN := TRUE, PT := T#1s);
  valve := 100 / level;
END_PROGRAM
"""


def rig_with(text=MAIN):
    return Rig(lambda wiring: compile_program([Source("main.st", text)], host=wiring.host()))


def test_a_program_sees_this_scans_function_state_and_quality():
    rig = rig_with()
    rig.scan()
    assert (rig["main.lit"].value, rig["main.sure"].value, rig["valve"].value) == (False, False, -100)
    rig["switch"].value, rig["level"].quality = True, Quality.GOOD
    rig.scan()
    assert (rig["main.lit"].value, rig["main.sure"].value) == (True, True)


@pytest.mark.parametrize("declaration", ["VAR x AT %QX0.0 : BOOL;", "VAR_EXTERNAL lamp : BOOL;"])
def test_a_program_cannot_write_a_safety_functions_output(declaration):
    name = declaration.split()[1]
    with pytest.raises(InputError, match="Lamp"):
        rig_with(f"PROGRAM main {declaration} END_VAR {name} := TRUE; END_PROGRAM")


def test_a_fault_puts_the_programs_outputs_safe_until_a_reset():
    rig = rig_with()
    rig["switch"].value, rig["level"].value = True, 0
    rig.scan()
    rig["level"].value = 4
    rig.scan()
    assert rig["Scan.Fault"].value.startswith("main.st:9: ")
    assert [rig[name].value for name in ("valve", "%QX9.0", "Lamp.Wanted", "main.n")] == [7, False, 3, 1]
    assert (rig["main.n"].quality, rig["%QX9.0"].quality) == (Quality.STOPPED, Quality.GOOD)
    assert rig["lamp"].value, "safety functions go on"
    assert "held safe" in rig.call("Scan.Force", tag="valve", value="1").reason

    assert rig.call("Scan.Reset").accepted
    assert [rig[name].value for name in ("valve", "main.n", "main.kept", "Scan.State")] == [
        25,
        1,
        2,
        "running",
    ]


def test_a_fault_ends_a_force_on_an_output():
    rig = rig_with()
    rig.call("Scan.Force", tag="valve", value="55")
    assert (rig["main.valve"].value, rig["main.valve"].quality) == (55, Quality.FORCED)
    rig.call("Scan.Force", tag="level", value="0")
    assert (rig["Scan.State"].value, rig["valve"].value, rig["Scan.Forces"].value) == ("faulted", 7, 1)


def test_another_controller_carries_on_from_copied_state():
    first, second = rig_with(), rig_with()
    for _ in range(30):
        first.scan()
    second.scan()
    second.controller.programs.restore(first.controller.programs.state(), first.controller.programs.time)
    first.scan()
    second.scan()
    assert second["main.t.ET"].value == first["main.t.ET"].value == 300_000_000


def test_names_are_found_as_users_type_them():
    tags = rig_with().controller.tags
    assert tags.find("MAIN.T.q").name == "Program.main.t.Q"
    assert tags.find("main.grid[2, 1]").offset == tags["Program.main.grid"].offset + 6
    assert tags.find("%q9.00").name == "Program.main.spare"
    for name, message in [
        ("main.grid[3,0]", "the index 3 is outside 1..2"),
        ("main.n.x", "INT, which has no .x"),
        ("main.t", "such as main.t."),
        ("main.keep", "did you mean main.kept?"),
        ("%QX5.5", "nothing is located at %QX5.5"),
    ]:
        with pytest.raises(UnknownTag) as raised:
            tags.find(name)
        assert message in str(raised.value)


def test_a_run_of_elements_is_an_array_of_its_own():
    rig = rig_with("PROGRAM main VAR row : ARRAY [-1..2] OF INT := [1, 2, 3, 4]; END_VAR ; END_PROGRAM")
    assert rig["main.row[0..1]"].value == (2, 3)
    for name, message in [("main.row[1..3]", "3 is outside -1..2"), ("main.row[1..0]", "runs backwards")]:
        with pytest.raises(UnknownTag, match=message):
            rig[name]


@pytest.mark.parametrize("tag", ["main.switch_Quality", "main.limit"])
def test_neither_a_quality_nor_a_constant_can_be_forced(tag):
    rig = rig_with(
        "PROGRAM main VAR_EXTERNAL switch_Quality : TagQuality; END_VAR"
        " VAR CONSTANT limit : INT := 3; END_VAR ; END_PROGRAM"
    )
    assert "cannot be forced" in rig.call("Scan.Force", tag=tag, value="1").reason


def test_a_variable_that_was_forced_through_a_fault_shows_as_stopped():
    rig = rig_with()
    rig["level"].value = 0
    rig.call("Scan.Force", tag="main.n", value="1")
    rig.call("Scan.UnforceAll")
    assert rig["main.n"].quality is Quality.STOPPED
