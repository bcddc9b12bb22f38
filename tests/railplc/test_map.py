"""`railplc map`, and the promise that no address or code ever moves."""

import asyncio
import csv
import re
import shutil
from pathlib import Path

import pytest

from gateway.modbus.functions import Change
from gateway.modbus.protocol import Code, Refusal, Table
from gateway.modbus.registers.kinds import KINDS
from gateway.modbus.registers.map import RegisterMap
from gateway.modbus.registers.spare import SpareMemory
from gateway.modbus.registers.unit import ControllerUnit
from ladder.diagnostics import InputError
from plc.scan.tags import Quality
from railplc.commands.map import command
from railplc.project.loading import load
from railplc.security.fleet_key import create_key
from tests.rigs.local import LocalAccess
from tests.rigs.modbus import write_project
from tests.rigs.process import railplc

NAMES = ("unit", "wayside", "train")


@pytest.fixture
def samples(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "formats" / "modbus_map-1", tmp_path / "samples")
    create_key(folder / "fleet.key")
    return folder


def rows(target, capsys):
    command([target], as_csv=True)
    return list(csv.DictReader(capsys.readouterr().out.splitlines()))


def promises(table):
    """Addresses, and the codes and fault bits that their descriptions list."""
    return {
        (*(row[key] for key in ("table", "address", "size", "access", "name", "type")), code)
        for row in table
        for code in ["", *re.findall(r"\b\d+ [A-Za-z_ ]+(?=,|$)", row["description"])]
    }


@pytest.mark.parametrize("name", NAMES)
def test_the_first_releases_map_still_holds(samples, name, capsys):
    with (samples / f"{name}.csv").open() as promised:
        assert not promises(csv.DictReader(promised)) - promises(rows(samples / f"{name}.toml", capsys))


def test_every_kind_is_in_a_sample_and_every_entry_can_be_read(samples):
    kinds = set()
    for name in NAMES:
        access = LocalAccess(load([samples / f"{name}.toml"]).controller())
        kinds |= {item.kind for item in access.description.items.values()}
        for entry in RegisterMap(access.description):
            assert len(entry.read(access.snapshot())) == entry.stretch.length * entry.stretch.table.width
    assert kinds >= {kind.name for kind in KINDS}


def test_a_point_machines_block_has_its_state_quality_and_fault(samples):
    access = LocalAccess(load([samples / "wayside.toml"]).controller())
    unit, cell = ControllerUnit(access, {}, SpareMemory()), access.controller.cell

    def block():
        for _ in range(5):
            access.scan()
        return list(asyncio.run(unit.read(Table.INPUT, 28010, 3))[1::2])

    for name in ("left", "right", "go_left", "go_right"):
        cell(f"Io.{name}").quality = Quality.GOOD
    cell("Io.left").value = True
    assert block() == [1, 1, 0]
    cell("Io.right").quality = Quality.STALE
    assert block() == [0, 3, 0b1000]
    cell("Io.right").quality = Quality.GOOD
    assert block() == [1, 1, 0]
    cell("Io.left").value = False
    assert block() == [4, 1, 0b0011]


def test_a_safety_functions_output_cannot_be_written(samples):
    unit = ControllerUnit(LocalAccess(load([samples / "unit.toml"]).controller()), {}, SpareMemory())
    with pytest.raises(Refusal) as refusal:
        asyncio.run(unit.write(Change(Table.COIL, 8, b"\1\1", "master")))
    assert refusal.value.code == Code.ILLEGAL_DATA_ADDRESS
    assert asyncio.run(unit.read(Table.COIL, 8, 2)) == b"\0\0"


def test_adding_equipment_moves_nothing(samples, capsys):
    project = samples / "unit.toml"
    before = promises(row for row in rows(project, capsys) if row["table"])
    extra = (
        '[[device]]\nname = "a"\ntcp = "127.0.0.2"\nslot = 0\npoints = [{ name = "a", address = "3x1" }]\n'
    )
    project.write_text(project.read_text().replace("[[device]]", extra + "[[device]]"))
    assert before < promises(rows(project, capsys))


def test_two_items_cannot_have_one_slot(tmp_path):
    toml = "".join(f'[[device]]\nname = "{name}"\ntcp = "127.0.0.1"\nslot = 3\n' for name in "abc")
    with pytest.raises(InputError, match=r"Devices\.a and Devices\.b both have slot 3\n.*railplc\.toml:9"):
        load([write_project(tmp_path, toml)])


def test_no_cell_is_a_formula(tmp_path, capsys):
    point = """name = "x", address = "3x1", unit = "@A1", description = ' =1+1;"-2;+3'"""
    project = write_project(tmp_path, f'[[device]]\nname = "a"\ntcp = "127.0.0.1"\npoints = [{{ {point} }}]')
    (row,) = (row for row in rows(project, capsys) if row["name"] == "Io.x")
    assert (row["unit"], row["description"]) == ("'@A1", "'=1+1;'\"-2;'+3")


def test_a_bare_programs_map(tmp_path):
    (tmp_path / "pump.st").write_text(
        "PROGRAM main VAR Level AT %MD3 : REAL; n : INT; END_VAR n := 1; END_PROGRAM"
    )
    lines = [line.split() for line in railplc("map", tmp_path / "pump.st").stdout.splitlines()]
    level, node = ["holding", "2054", "2", "402055", "read-write"], "nsu=urn:railplc:pump;s=Program.main."
    assert [*level, "Program.main.Level", "%MD3", "REAL", f"{node}Level"] in lines
    assert ["read-write", "Program.main.n", "INT", f"{node}n"] in lines
