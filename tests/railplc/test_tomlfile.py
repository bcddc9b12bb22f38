import pytest

from ladder.diagnostics import InputError
from plc.settings import Duration, Settings
from railplc.tomlfile import TomlFile

TEXT = '''# a [comment] = 1
note = """two
[lines]"""
[[device]]
name = "a]#"
[[device]]
"name" = 'b'   # why not
points = [
  { name = "x", limits.top = -1.5 },  # first
  { name = "y", wait = "1s" },
]
[device.serial]
baud = 9600
'''


class Wire(Settings):
    name: str
    timeout: Duration = 1


class Rack(Settings):
    wire: tuple[Wire, ...] = ()


@pytest.mark.parametrize(
    ("keys", "line", "column"),
    [
        (("note",), 2, 1),
        (("device", 1), 6, 3),
        (("device", 1, "name"), 7, 1),
        (("device", 1, "points", 0, "limits", "top"), 9, 24),
        (("device", 1, "points", 1, "wait"), 10, 17),
        (("device", 1, "points", 1, "absent"), 10, 3),
        (("device", 1, "serial", "baud"), 13, 1),
    ],
)
def test_keys_are_traced_to_their_place(keys, line, column):
    place = TomlFile("a.toml", TEXT, "P").place(*keys)
    assert (place.line, place.column) == (line, column)


def test_every_problem_is_reported_with_its_line():
    text = '[[wire]]\nname = "a"\ntimout = "1s"\n[[wire]]\ntimeout = 5\n'
    with pytest.raises(InputError) as raised:
        TomlFile("a.toml", text, "P").validate(Rack)
    found = [(d.place.line, d.code, d.hint) for d in raised.value.diagnostics]
    assert found == [(3, "P002", "did you mean timeout?"), (4, "P003", "add name = ..."), (5, "P004", "")]


def test_a_syntax_error_has_a_caret():
    with pytest.raises(InputError, match=r"a\.toml:2:12(.|\n)*need quotes"):
        TomlFile("a.toml", "\nperiod = 10ms\n", "P")


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("name = \u201ca\u201d", "plain quotes"),
        ('name\u00a0= "a"', "unusual space"),
        ('name = "src\\main.st"', "backslash"),
        ("on = True", "lower case"),
        ('[wire]\nname = "a"', "write [[wire]]"),
        ('[[wire]]\nname = "a"\nwire = []', "above the first [table]"),
    ],
)
def test_a_common_slip_is_told_how_to_mend(text, hint):
    with pytest.raises(InputError) as raised:
        TomlFile("a.toml", text, "P").validate(Rack)
    assert hint in raised.value.diagnostics[0].hint
