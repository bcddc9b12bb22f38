"""What a TARGET on the command line means, and where its state is kept."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path

from ladder.diagnostics import Diagnostic, InputError, Place

PROJECT_FILE = "railplc.toml"
STATE_FOLDER = ".railplc"
PROGRAM_SUFFIXES = (".st", ".ld", ".il", ".xml")


def project_file(targets: Sequence[Path]) -> Path | None:
    """Return the project file, or None if the targets are bare programs."""
    project = next((path for path in targets if path.is_dir() or path.suffix.lower() == ".toml"), None)
    if project is None:
        return None
    if len(targets) > 1:
        hint = f"list the programs in its {PROJECT_FILE}"
        raise InputError(
            Diagnostic("P007", "a project cannot be named with other files", Place(str(project)), hint)
        )
    if not project.is_dir():
        return project
    if not (project / PROJECT_FILE).exists():
        programs = sorted(path for path in project.glob("*") if path.suffix.lower() in PROGRAM_SUFFIXES)
        hint = f"name a program such as {programs[0]}" if programs else "railplc init FOLDER writes a project"
        raise InputError(Diagnostic("P008", f"this folder has no {PROJECT_FILE}", Place(str(project)), hint))
    return project / PROJECT_FILE


def default_state(targets: Sequence[Path]) -> Path:
    """A project keeps its state in its own folder. A bare program's is in the user's state folder."""
    if file := project_file(targets):
        # Several project files may share a folder.
        return file.parent / STATE_FOLDER / ("" if file.name == PROJECT_FILE else file.stem)
    home = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))  # noqa: PTH111
    first = targets[0].resolve()
    return home / "railplc" / f"{first.stem}-{hashlib.sha256(bytes(first)).hexdigest()[:8]}"


def is_target(path: Path) -> bool:
    """Tell a project or a program from any other word, such as a tag's name, which may be of any length."""
    is_named_so = path.suffix.lower() in (".toml", *PROGRAM_SUFFIXES)
    return (is_named_so and os.path.isfile(path)) or os.path.isfile(path / PROJECT_FILE)  # noqa: PTH113
