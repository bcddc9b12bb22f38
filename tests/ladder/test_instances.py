from ladder.instances import MAX_SHOWN, instances_in
from tests.ladder.rig import Machine, program

BEFORE = """TYPE Car : STRUCT door : TON; END_STRUCT END_TYPE
VAR_GLOBAL edges : ARRAY [1..100000] OF R_TRIG; END_VAR"""


def test_instances_are_found_at_any_depth_up_to_the_limit():
    machine = Machine(program("cars : ARRAY [1..2, -1..0] OF Car;", "", BEFORE))
    found = list(instances_in(machine.program))
    doors = [f"main.cars[{indices}].door" for indices in ("1,-1", "1,0", "2,-1", "2,0")]
    assert [instance.path for instance in found if not instance.is_global] == ["main", *doors]
    assert [instance.offset for instance in found[1:5]] == [machine.find(door)[1] for door in doors]
    assert sum(instance.is_global for instance in found) == MAX_SHOWN
