import json
import shutil
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from railplc.bundled import EXAMPLES
from railplc.failure import Failure
from railplc.project.schema import SCHEMA_FILE, json_schema
from railplc.security.fleet_key import create_key

_KEY_FILE = "fleet.key"
_LEFT_OUT = {_KEY_FILE, "__pycache__", ".railplc", ".pytest_cache"}


class Template(StrEnum):
    BLANK = "blank"
    TRAIN_UNIT = "train-unit"
    TRAIN_COMPUTER = "train-computer"
    WAYSIDE = "wayside"


def command(
    folder: Annotated[Path, typer.Argument(help="Where to write it. Nothing there is overwritten.")],
    template: Annotated[Template, typer.Option(help="What kind of controller.")] = Template.BLANK,
) -> None:
    """Write a new project, with a test of its logic."""
    source = EXAMPLES / template.replace("-", "_")
    files = [path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()]
    files = [file for file in files if _LEFT_OUT.isdisjoint(file.parts)]
    if taken := next((folder / file for file in files if (folder / file).exists()), None):
        raise Failure(f"{taken} exists already: choose another folder")
    for file in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / file, folder / file)
    (folder / SCHEMA_FILE).write_text(json.dumps(json_schema(), indent=2) + "\n")
    if template in (Template.TRAIN_UNIT, Template.TRAIN_COMPUTER, Template.WAYSIDE):
        if not (folder / _KEY_FILE).exists():
            create_key(folder / _KEY_FILE)
        print(f"{folder / _KEY_FILE} is a secret, and must be the same for every controller of the fleet")
    print(f"wrote {', '.join(map(str, files))} in {folder}")
    print(f"next: railplc check {folder}, pytest {folder}, railplc run {folder}")
