import pytest

from ladder.compiler import compile_program
from ladder.program import Source
from ladder.types import INT
from plc.scan.requests import Call, Caller, Denial, Outcome, Patch, Role, Write
from tests.rigs.lamp import MAINTAINER, Rig


def test_a_durable_command_is_answered_only_once_it_is_stored():
    rig = Rig()
    assert rig.scan(Call("Lamp.Note", {"number": "5"}, MAINTAINER)) == []
    assert rig.scan() == []
    rig.controller.scan.records.confirm(1)
    assert rig.scan() == [Outcome(True)]


def test_the_log_agrees_with_the_answer_when_storage_fails_under_a_command():
    rig = Rig()
    assert rig.scan(Call("Lamp.Note", {"number": "5"}, MAINTAINER)) == []
    rig.controller.scan.records.failure = "the disk is full"
    (outcome,) = rig.scan()
    assert not outcome.accepted
    assert [event.message for event in rig.events if event.kind == "command"] == [
        "mia: Lamp.Note(number=5) done",
        f"mia: Lamp.Note(number=5) refused: {outcome.reason}",
    ]


def test_failing_storage_refuses_a_durable_command():
    rig = Rig()
    rig.controller.scan.records.failure = "the disk is full"
    assert rig.call("Lamp.Note", number=5) == Outcome(False, "it cannot be stored: the disk is full")
    assert rig.controller.scan.records.get("note") is None


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({}, "needs number"),
        ({"number": 1, "colour": 2}, "takes number, not colour"),
        ({"number": 70000}, "from -32768 to 32767"),
        ({"number": [1]}, "whole numbers"),
        ({"number": -1}, "it is negative"),
    ],
)
def test_a_refusal_says_why_and_is_audited(arguments, reason):
    rig = Rig()
    assert reason in rig.call("Lamp.Note", **arguments).reason
    (event,) = rig.events
    assert (event.kind, event.details["user"], event.details["accepted"]) == ("command", "mia", False)


def test_a_viewer_can_do_nothing():
    rig, viewer = Rig(), Caller("vic", Role.VIEWER)
    assert "operator role" in rig.call("Lamp.Note", viewer, number=1).reason
    assert not rig.scan(Write((Patch("valve", INT.encode(1)),), viewer))[0].accepted


def test_a_write_is_applied_whole_or_not_at_all():
    rig = Rig()
    (outcome,) = rig.scan(Write((Patch("valve", INT.encode(1)), Patch("lamp", b"\1")), MAINTAINER))
    assert outcome == Outcome(False, "Io.lamp belongs to Lamp")
    assert rig["valve"].value == 7


def test_masked_patches_of_one_tag_add_up():
    rig = Rig()
    patches = Patch("valve", b"\xf0\xff", b"\xf0\0"), Patch("valve", b"\0\1", b"\0\xff")
    assert rig.scan(Write(patches, MAINTAINER)) == [Outcome(True)]
    assert rig["valve"].value == 0x01F7


def test_an_alarm_stays_unacknowledged_after_it_clears():
    rig = Rig()
    alarm = rig.controller.status.service_alarm
    alarm.update("it died")
    alarm.update("")
    assert rig["Scan.ServiceAlarm"].value == {
        "Active": False,
        "Acknowledged": False,
        "Since": 0,
        "Message": "it died",
    }
    assert rig.call("Scan.Acknowledge", alarm="Scan.ServiceAlarm").accepted
    assert "already" in rig.call("Scan.Acknowledge", alarm="Scan.ServiceAlarm").reason


def test_a_servers_own_refusal_is_audited():
    rig = Rig()
    assert not rig.scan(Denial("Write(Io.lamp=1)", "it is not writable", MAINTAINER))[0].accepted
    event = rig.events[-1]
    assert (event.source, event.message) == ("Write", "mia: Write(Io.lamp=1) refused: it is not writable")


def test_a_clients_text_cannot_add_a_line_to_the_audit_log():
    rig = Rig()
    rig.call("Scan.Acknowledge", alarm="x\nmia: Scan.Reset() done\x1b[2K")
    assert rig.events[-1].message.isprintable()


def test_the_audit_of_a_long_array_does_not_keep_the_scan_to_spell_it_out():
    text = "PROGRAM main VAR table : ARRAY [1..30000] OF INT; n : INT; END_VAR ; END_PROGRAM"
    rig = Rig(lambda wiring: compile_program([Source("main.st", text)], host=wiring.host()))
    patches = Patch("Program.main.table", b"\1\0" * 30000), Patch("Program.main.n", b"\2\0")
    assert rig.scan(Write(patches, MAINTAINER, audited=True)) == [Outcome(True)]
    assert rig.events[-1].message == "mia: Write(Program.main.table, Program.main.n=2) done"
