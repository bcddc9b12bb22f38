import stat

import pytest

from ladder.diagnostics import InputError
from railplc.project.links import Links
from railplc.project.loading import load
from railplc.security.fleet_key import create_key, key_text, read_key
from tests.rigs.process import railplc

PROJECT = """\
[[device]]
name = "rack"
tcp = "127.0.0.1:1"
addressing = "zero-based"
points = [
  { name = "front_free", table = "discrete", address = 0 },
  { name = "front_occupied", table = "discrete", address = 1 },
  { name = "rear_free", table = "discrete", address = 2 },
  { name = "rear_occupied", table = "discrete", address = 3 },
]
[links]
key_file = "fleet.key"
general = { listen = "127.0.0.1:0", everyone = "127.0.0.1:1" }
front = { interface = "nowhere1" }
rear = { interface = "nowhere2" }
[unit]
id = "A"
cars = [{ id = "A1", number = "21 81 247 1217-3" }]
couplers.front = { free = "front_free", occupied = "front_occupied" }
couplers.rear = { free = "rear_free", occupied = "rear_occupied" }
[composition]
methods = ["handshake", "chain"]
"""


def project(folder, old="", new=""):
    assert old in PROJECT
    create_key(folder / "fleet.key")
    (folder / "railplc.toml").write_text(PROJECT.replace(old, new))
    return load([folder])


def test_a_unit_loads_and_has_the_promised_tags(tmp_path):
    loaded = project(tmp_path)
    assert not loaded.warnings
    tags = loaded.describe().tags
    assert all(f"Composition.{name}" in tags for name in ("State", "Cars", "Units", "Value"))
    assert read_key(tmp_path / "fleet.key").hex() not in repr(loaded)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('"fleet.key"', '"other.key"', 12, "railplc key"),
        ("127.0.0.1:0", "localhost:5", 13, "needs an IP address"),
        (', everyone = "127.0.0.1:1"', "", 13, "cannot broadcast"),
        ("nowhere2", "nowhere1", 15, "front and rear links both use nowhere1"),
        ('rear = { interface = "nowhere2" }', "", 22, "needs these links: rear"),
        ("1217-3", "1217-4", 18, "check digit"),
        ("number", "numbr", 18, "number"),
        ('free = "rear_free"', 'free = "rear_fre"', 20, "rear_free"),
        ('couplers.rear = { free = "rear_free", occupied = "rear_occupied" }', "", 19, "no rear coupler"),
        ('id = "A"', 'id = "A"\nends = ["front"]', 21, "does not serve the rear end"),
        ('"chain"', '"voltage"', 22, "not wired"),
        ('"chain"', '"chian"', 22, "chain"),
        ('[composition]\nmethods = ["handshake", "chain"]', "", 16, "needs a [composition]"),
    ],
)
def test_a_mistake_is_shown_where_it_is(tmp_path, old, new, line, words):
    with pytest.raises(InputError) as caught:
        project(tmp_path, old, new)
    (problem,) = caught.value.diagnostics
    assert problem.place.line == line
    assert words in f"{problem.message} {problem.hint}"


def test_a_link_that_cannot_be_opened_is_named(tmp_path):
    with pytest.raises(OSError, match="cannot open the front link on nowhere1"):
        project(tmp_path).part(Links).open_links()


def test_a_key_that_everyone_can_read_is_a_warning(tmp_path):
    project(tmp_path)
    (tmp_path / "fleet.key").chmod(0o644)
    assert "can read the key" in load([tmp_path]).warnings[0].message


def test_the_command_makes_a_private_key_and_never_replaces_one(tmp_path):
    path = tmp_path / "fleet.key"
    assert railplc("key", path).returncode == 0
    key = read_key(path)
    assert (len(key), stat.S_IMODE(path.stat().st_mode)) == (32, 0o600)
    again = railplc("key", path)
    assert (again.returncode, read_key(path)) == (1, key)
    assert "exists" in again.stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_key_as_an_editor_saves_it(tmp_path, encoding):
    key, path = bytes(range(32)), tmp_path / "fleet.key"
    path.write_text(key_text(key).upper() + "\n", encoding, newline="\r\n")
    assert read_key(path) == key


@pytest.mark.parametrize("text", ["", "secret", "ab" * 31, "ab" * 33, "railplc fleet key 2\n" + "ab" * 32])
def test_what_is_not_a_key_is_refused_without_being_shown(tmp_path, text):
    (path := tmp_path / "fleet.key").write_text(text)
    with pytest.raises(InputError, match="not a fleet key") as caught:
        read_key(path)
    assert not caught.value.diagnostics[0].place.text
