import json
import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from railplc.bundled import EXAMPLES
from railplc.failure import Failure
from railplc.project.schema import SCHEMA_FILE, json_schema
from railplc.project.target import STATE_FOLDER
from railplc.security.fleet_key import create_key

_KEY_FILE = "fleet.key"
_LEFT_OUT = {_KEY_FILE, STATE_FOLDER, "__pycache__", ".pytest_cache"}
"""What running or testing an example may have left in its folder."""
_GITIGNORE = f"# Secrets, and what a controller stores.\n*.key\n{STATE_FOLDER}/\n"


class Template(StrEnum):
    BLANK = "blank"
    TRAIN_UNIT = "train-unit"
    TRAIN_COMPUTER = "train-computer"
    WAYSIDE = "wayside"


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Nothing there is overwritten.")],
    template: Annotated[Template, typer.Option(help="What kind of controller.")] = Template.BLANK,
) -> None:
    """Write a new project, with a test of its logic."""
    if folder.exists() and not folder.is_dir():
        raise Failure(f"{folder} is not a folder")
    files = _files_of(template)
    if taken := next((folder / file for file in files if (folder / file).exists()), None):
        raise Failure(f"{taken} exists already: choose another folder")
    aids = {SCHEMA_FILE: json.dumps(json_schema(), indent=2) + "\n", ".gitignore": _GITIGNORE}
    files |= {name: text.encode() for name, text in aids.items() if not (folder / name).exists()}
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    print(f"wrote {', '.join(files)} in {folder}")
    if template is not Template.BLANK and not (folder / _KEY_FILE).exists():
        create_key(folder / _KEY_FILE)
        print(f"wrote a new secret, {_KEY_FILE}. If the fleet has one already, put a copy in its place")
    named = shlex.quote(str(folder))
    print(f"next: railplc check {named}, pytest {named}, railplc run {named}")


def _files_of(template: Template) -> dict[str, bytes]:
    source = EXAMPLES / template.replace("-", "_")
    names = (path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file())
    return {
        name.as_posix(): (source / name).read_bytes() for name in names if _LEFT_OUT.isdisjoint(name.parts)
    }
