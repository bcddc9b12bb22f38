"""What the compiler promises its host: the symbols, the shared variables and the retained ones."""

import pickle

from ladder import Counters, NativeProgram, Source, compile_program
from ladder.literals import MILLISECOND, SECOND
from ladder.program import Host, HostVariable
from ladder.types import BOOL, INT, Enumeration, Structure
from tests.ladder.rig import Machine, problems, program

STATE = Enumeration.of("State", ["unknown", "confirmed"])
TRAIN = Structure.of("Train", state=STATE, cars=INT)
HOST = Host(
    13,
    (
        HostVariable("train", TRAIN, 0, owner="the composition"),
        HostVariable("level", INT, 8, "%QW1"),
        HostVariable("brake", BOOL, 10, "%QX0.0", owner="the guard"),
    ),
)


def test_programs_share_the_hosts_variables_by_name_and_by_address():
    variables = "confirmed : BOOL; out AT %QW1 : WORD := 7; END_VAR VAR_EXTERNAL train : Train; level : INT;"
    body = "confirmed := train.state = confirmed AND train.state <> State#unknown; level := train.cars;"
    machine = Machine(program(variables, body), host=HOST)
    TRAIN.write(machine.memory, 0, {"state": "confirmed", "cars": 14})
    machine.scan()
    assert (machine["confirmed"], machine["out"], INT.read(machine.memory, 8)) == (True, 14, 14)
    assert machine.program.host_initial == ((8, b"\x07\x00"),)


def test_what_the_host_owns_cannot_be_written_in_any_way():
    before = "FUNCTION Clear VAR_IN_OUT n : INT; END_VAR n := 0; END_FUNCTION\n"
    variables = "b AT %QX0.0 : BOOL; edge : R_TRIG; END_VAR VAR_EXTERNAL train : Train;"
    ways = ["b := TRUE;", "%Q0.0 := TRUE;", "edge(Q => b);", "train.cars.0 := TRUE;", "Clear(train.cars);"]
    ways += ["FOR train.cars := 1 TO 2 DO END_FOR;", "edge(ENO => b);"]
    found = problems(program(variables, "\n".join(ways), before), host=HOST)
    assert [d.code for d in found] == ["T010"] * len(ways)


def test_a_sources_own_names_hide_the_hosts():
    before = "TYPE Train : (confirmed, late); END_TYPE VAR_GLOBAL level : Train := late; END_VAR\n"
    machine = Machine(
        program("END_VAR VAR_EXTERNAL level : Train;", "level := confirmed;", before), host=HOST
    )
    assert machine.scan()["level"] == "confirmed"
    assert not any(machine.memory[: HOST.size])


def test_each_address_is_a_slot_of_its_own_with_a_symbol():
    machine = Machine(
        program("w AT %qw00 : INT;", "w := -1; %Q0.0 := FALSE; %MD2 := 5; %QW0.1.1.0 := 3;")
    ).scan()
    located = {symbol.address: (symbol.path, machine[symbol.address]) for symbol in machine.program.symbols}
    assert located == {
        "%QW0": ("main.w", -1),
        "%QX0.0": ("%QX0.0", False),
        "%MD2": ("%MD2", 5),
        "%QW0.1.1.0": ("%QW0.1.1.0", 3),
    }


def test_retained_variables_are_found_at_any_depth():
    before = """VAR_GLOBAL RETAIN total : DINT; END_VAR
      FUNCTION_BLOCK Door VAR RETAIN cycles : INT; END_VAR VAR NON_RETAIN open : BOOL; END_VAR
      VAR force : INT; END_VAR END_FUNCTION_BLOCK\n"""
    variables = "doors : ARRAY [1..2] OF Door; n : INT; END_VAR VAR RETAIN kept : Door; count : CTU;"
    machine = Machine(program(variables, "", before))
    paths = ["total", "main.doors[1].cycles", "main.doors[2].cycles", "main.kept.cycles", "main.kept.force"]
    published = [kept for kept in machine.program.retained if not kept.path.endswith("ENO")]
    assert [kept.path for kept in published] == [*paths, "main.count"]
    assert all(machine.find(kept.path) == (kept.type, kept.offset) for kept in published)


def test_memory_copied_to_another_instance_goes_on_from_there():
    text = program("n : INT; t : TON;", "n := n + 1; t(IN := TRUE, PT := T#50ms);")
    machine = Machine(text).scan(5)
    machine.memory = bytearray(machine.memory)
    machine.native = NativeProgram(pickle.loads(pickle.dumps(machine.program)), machine.memory, SECOND)
    assert (machine.scan()["n"], machine["t.Q"]) == (6, True)


def test_a_timer_goes_on_when_the_clock_restarts():
    machine = Machine(program("t : TON;", "t(IN := TRUE, PT := T#50ms);"))
    machine.now = 1000 * SECOND
    machine.scan(4).now = 0
    assert machine.scan(2)["t.ET"] == 40 * MILLISECOND
    assert machine.scan()["t.Q"]


def test_counters_stop_at_the_preset_when_asked():
    text = program("b : BOOL; u : CTU; d : CTD;", "b := NOT b; u(CU := b, PV := 2); d(CD := b);")
    machine = Machine(text, counters=Counters.STOP_AT_PRESET).scan(10)
    assert (machine["u.CV"], machine["d.CV"]) == (2, 0)


def test_the_fingerprint_follows_the_logic_and_not_the_file():
    def fingerprint(name, variables, body):
        return compile_program([Source(name, program(variables, body))]).fingerprint

    first = fingerprint("a.st", "n : INT;", "n := 9 / n;")
    assert fingerprint("elsewhere/b.st", "n : INT;", "(* why *)\n\nn := 9 / n;") == first
    assert fingerprint("a.st", "n : INT;", "n := 8 / n;") != first
    assert fingerprint("a.st", "n : INT := 1;", "n := 9 / n;") != first


def test_a_controller_may_have_no_programs():
    compiled = compile_program([], host=HOST)
    assert (compiled.tasks, compiled.initial, compiled.warnings) == ((), b"", ())
