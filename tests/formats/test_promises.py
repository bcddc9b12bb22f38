"""The samples here are frozen. The tests of each subject open the others."""

import importlib
import re
import shutil
from pathlib import Path

import pytest
import typer

from opcua_model.trust import Objection, certificates_in
from railplc.cli import COMMANDS, build
from railplc.project.loading import load
from railplc.security.certificates import Certificates
from railplc.security.fleet_key import read_key

HERE = Path(__file__).parent
PROMISES = (HERE.parents[1] / "docs" / "promises.md").read_text()


@pytest.mark.parametrize(
    ("name", "tag"),
    [
        ("wayside", "Points.P1.Position"),
        ("train_unit", "Composition.State"),
        ("train_computer", "Association.Role"),
    ],
)
def test_a_project_of_format_1_opens(tmp_path, name, tag):
    folder = shutil.copytree(HERE / "project-1" / name, tmp_path / name)
    Path(shutil.copy(HERE / "project-1" / "sample-key.txt", folder / "fleet.key")).chmod(0o600)
    project = load([folder])
    assert (project.warnings, tag in project.describe().tags) == ((), True)
    assert read_key(folder / "fleet.key") == bytes(range(32))


def test_certificates_of_format_1_open(tmp_path):
    """The key was made for this sample, and guards nothing."""
    shutil.copytree(HERE / "pki-1", tmp_path / "pki")
    certificates = Certificates(tmp_path)
    certificates.key.chmod(0o600)
    assert certificates.ensure("another", []).uri == "urn:example:railplc:sample"
    trust = certificates.trust_list
    ((_, trusted),), ((_, rejected),) = certificates_in(trust.trusted), certificates_in(trust.rejected)
    assert (trust.objection(trusted), trust.objection(rejected)) == (None, Objection.BadCertificateUntrusted)


def spellings(command, path="railplc"):
    yield path
    yield from (f"{path} {name}" for option in command.params for name in option.opts if name.startswith("-"))
    for name, inner in getattr(command, "commands", {}).items():
        yield from spellings(inner, f"{path} {name}")


def test_the_first_releases_commands_and_options_are_still_there():
    promised = set((HERE / "commands-1.txt").read_text().splitlines())
    assert promised - set(spellings(typer.main.get_command(build(COMMANDS)))) == set()
    assert [name for name in COMMANDS if f"`{name}`" not in PROMISES] == []


def test_every_sample_is_promised():
    assert [sample.name for sample in HERE.glob("*-[0-9]*") if f"`{sample.name}`" not in PROMISES] == []


@pytest.mark.parametrize("package", ["ladder", "plc", "opcua_model", "railplc.testing"])
def test_the_promised_names_are_the_exported_ones(package):
    listed = re.search(rf"`{package}`(?:\]\(.*?\))?: (.*?)\.", PROMISES)[1]
    module = importlib.import_module(package)
    exported = {name for name in module.__all__ if getattr(module, name) and not name.startswith("pytest_")}
    assert set(re.findall(r"`(\w+)`", listed)) == exported
