import pytest

from ladder.diagnostics import InputError
from railplc.simulator.naming.camera import sights
from railplc.simulator.naming.picture import Sight, Thing, draw
from tests.rigs.named_line import NamedLine, train


def test_the_camera_sees_what_lies_the_way_that_the_blades_lead(tmp_path):
    obstacles = """obstacles = [
        { track = "main", at = 50, cleared = "1s" },
        { track = "siding", at = 60 }, { track = "west", at = 9 },
    ]"""
    line = NamedLine(tmp_path, train("1", at=500), train("2", "main", 200), naming=obstacles)

    def seen(now):
        found = sights(line.railway.bodies[0], line.railway, line.naming.obstacles, now)
        return {(sight.thing, sight.distance) for sight in found}

    lasting = {(Thing.POINTS, 100), (Thing.TRAIN, 250), (Thing.TRAIN, 300)}
    assert seen(0) == lasting | {(Thing.TREE, 150)}
    assert seen(10**9) == lasting


@pytest.mark.parametrize("thing", Thing)
def test_each_thing_shows_in_the_picture(thing):
    assert draw(0, [Sight(60, thing)], "") != draw(0, [], "")


@pytest.mark.parametrize(
    ("naming", "message"),
    [
        ('direct = ["2"]', "there is no moving train 2"),
        ('uncovered = ["mian"]', "there is no track mian"),
        ('obstacles = [{ track = "main", at = 5000 }]', "5000"),
        ('lease = "10ms"', "from 1s to 24h"),
    ],
)
def test_a_mistake_in_the_table_is_named(tmp_path, naming, message):
    with pytest.raises(InputError, match=message):
        NamedLine(tmp_path, train("1"), naming=naming)
