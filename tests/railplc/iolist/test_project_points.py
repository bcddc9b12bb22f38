import pytest

from ladder.diagnostics import InputError
from railplc.project.field import FieldPart
from railplc.project.loading import load
from tests.rigs.modbus import write_project

RACK = '[[device]]\nname = "rack"\ntcp = "127.0.0.1"\naddressing = "modicon"\n'


def with_points(*points, device=RACK):
    """The first point stands on line 7."""
    return device + "points = [\n" + "".join(f"{{ {point} }},\n" for point in points) + "]\n"


def problems(folder, toml):
    with pytest.raises(InputError) as error:
        load([write_project(folder, toml)])
    return [(found.place.line, found.message) for found in error.value.diagnostics]


def test_points_become_tags(tmp_path):
    toml = with_points(
        'name = "lamp", address = 1, at = "%q0.1", safe = true, description = "Cab lamp"',
        'name = "volts", address = 30001, scale = 0.1, unit = "V", min = 0, max = 60',
        'name = "energy", address = 30002, type = "uint32", scale = 0.1',
        'name = "flags", address = 40001, type = "WORD"',
    )
    project = load([write_project(tmp_path, toml)])
    tags = project.describe().tags
    lamp, volts = tags["Io.lamp"], tags["Io.volts"]
    assert (lamp.output, lamp.address, lamp.safe, lamp.description) == (True, "%QX0.1", b"\1", "Cab lamp")
    assert (volts.output, volts.unit, volts.span) == (False, "V", (0, 60))
    assert [tags[f"Io.{name}"].type.name for name in ("volts", "energy", "flags")] == [
        "REAL",
        "LREAL",
        "WORD",
    ]
    assert str(project.part(FieldPart).devices[0].route) == "127.0.0.1:502"


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ("address = 1", "a coil may be read or written"),
        ('address = 10001, direction = "output"', "discrete inputs cannot be written"),
        ('address = 1, direction = "input", at = "%QX0.0"', "is an output's address"),
        ('address = 30001, scale = 0.1, at = "%IW0"', "REAL once scaled, which does not fit %IW0"),
        ('address = 30001, at = "%MW0"', "not the address of an input or output"),
        ('address = 30001, type = "bool"', "needs its bit"),
        ('address = 30001, type = "flaot32"', "did you mean float32?"),
        ('address = "30001.2", bit = 3', "names bit 2, and its bit is 3"),
        ('address = 10001, type = "int16"', "a single bit cannot be INT"),
        ("address = 30001, invert = true", "only a bit can be inverted"),
        ("address = 30001, scale = 0", "a scale of 0"),
        ("address = 30001, scale = nan", "a finite number"),
        ("address = 30001, min = 5, max = 4", "above its max"),
        ("address = 30001, safe = -1", "safe value does not fit"),
        ('address = 40001, direction = "output", offset = 4', "does not fit in UINT once scaled"),
        ('address = 465536, type = "float32"', "runs past the last address"),
        ("address = 30001.10", 'text such as "40001.3"'),
        ("address = 30001, scal = 2", "unknown key scal"),
    ],
)
def test_settings_that_disagree(tmp_path, point, cause):
    ((line, message),) = problems(tmp_path, with_points(f'name = "x", {point}'))
    assert line == 7
    assert cause in message


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (
            'address = 30001, type = "real"',
            "address = 30002",
            "b (input register 1) overlaps a (input registers 0 to 1)",
        ),
        ('address = "30001.3"', "address = 30001", "overlaps a (bit 3 of input register 0)"),
        ('address = "30001.3"', "address = 30001, bit = 3", "overlaps"),
        ('address = 1, direction = "out"', 'address = 1, direction = "out"', "an output has two owners"),
        ('address = 10001, at = "%IX0.0"', 'address = 10002, at = "%I0.0"', "a and b are both at %IX0.0"),
    ],
)
def test_clashes_name_both_rows(tmp_path, first, second, cause):
    ((line, message),) = problems(tmp_path, with_points(f'name = "a", {first}', f'name = "b", {second}'))
    assert line == 8
    assert cause in message
    assert message.endswith("railplc.toml:7")


def test_names_clash_in_any_letter_case(tmp_path):
    toml = with_points('name = "door", address = 10001', 'name = "Door", address = 10002')
    assert "the name Door is used twice" in problems(tmp_path, toml)[0][1]


def test_two_devices_that_are_one_unit_cannot_own_one_output(tmp_path):
    toml = with_points('name = "a", address = 1, direction = "out"')
    toml += with_points('name = "b", address = 1, direction = "out"', device=RACK.replace("rack", "again"))
    assert "two owners" in problems(tmp_path, toml)[0][1]


def test_the_heartbeat_owns_its_output(tmp_path):
    toml = with_points('name = "a", address = 1, direction = "out"') + "heartbeat = { address = 1 }"
    assert "two owners" in problems(tmp_path, toml)[0][1]


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        (RACK + 'serial = "/dev/ttyS0"', "exactly one of tcp, rtu_over_tcp and serial"),
        (RACK + "baud = 9600", "baud would do nothing"),
        (RACK.replace("tcp", "rtu_over_tcp") + "unit = 0", "from 1 to 247"),
        (RACK.replace("127.0.0.1", "tcp://plc"), "HOST:PORT"),
        (RACK + RACK, "the name of another device"),
        (RACK + RACK.replace("rack", "b").replace("tcp", "rtu_over_tcp"), "shares 127.0.0.1:502 with rack"),
        ('io_list = "missing.csv"\n' + RACK, "there is no file"),
    ],
)
def test_devices_that_cannot_be(tmp_path, toml, cause):
    assert cause in problems(tmp_path, toml)[0][1]


@pytest.mark.parametrize("address", ["0x10", '"10"', "10", "0x00_10"])
def test_a_hex_address_means_the_same_with_and_without_quotes(tmp_path, address):
    device = RACK.replace("modicon", "hex") + 'heartbeat = { table = "coil", address = 0x20 }\n'
    toml = with_points(f'name = "a", table = "holding", address = {address}', device=device)
    (rack,) = load([write_project(tmp_path, toml)]).part(FieldPart).devices
    assert (rack.points[0].address, rack.heartbeat.point.address) == (16, 32)
