"""How a live simulation puts a caption and buttons on the page.

The plant is in another process, so its scene lies in a file in the state folder of its console. A button is a
preset call of one of the console's commands, and so is checked, audited and delivered as any command is.
"""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from pydantic import TypeAdapter, ValidationError

from plc.scan.requests import Role
from railplc.security.users import UserStore

CONSOLE_KIND = "Plant"
"""Only a controller with an item of this kind has a stage."""


@dataclass(frozen=True)
class Button:
    label: str
    command: str
    arguments: Mapping[str, str | bool | int | float] = field(default_factory=dict)
    group: str = ""
    lit: bool = False
    """What it stands for is in effect."""


@dataclass(frozen=True)
class Scene:
    caption: str = ""
    title: str = ""
    step: int = 0
    steps: int = 0
    view: str = ""
    """The view in which the step is best seen, such as `track`."""
    buttons: tuple[Button, ...] = ()


_SCENE = TypeAdapter(Scene)


class Stage:
    """Both ends of the channel. It lasts for one run, in a folder that is deleted with it."""

    def __init__(self, state_folder: Path) -> None:
        self._path = state_folder / "scene.json"
        self._shown: Scene | None = None

    def show(self, scene: Scene) -> None:
        if scene != self._shown:
            draft = self._path.with_suffix(".draft")
            draft.write_bytes(_SCENE.dump_json(scene))
            draft.replace(self._path)
            self._shown = scene

    def scene(self) -> Scene:
        """Return what is shown now, which is an empty scene until something is."""
        try:
            return _SCENE.validate_json(self._path.read_bytes())
        except (OSError, ValidationError):
            return Scene()


class Login(NamedTuple):
    user: str
    password: str

    def link(self, address: str) -> str:
        """Return an address that logs a browser in. A fragment is never sent, so no log can hold it."""
        return f"{address}/#/login?{urlencode(self._asdict())}"


def one_time_login(state_folder: Path, user: str = "demo") -> Login:
    """Add a maintainer with a random password to a state folder that lasts for one run."""
    login = Login(user, secrets.token_hex(6))
    UserStore(state_folder).add(*login, Role.MAINTAINER)
    return login
