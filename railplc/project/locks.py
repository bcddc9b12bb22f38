"""The `[[lock]]` tables of a project: outputs that outside masters take in turn."""

from dataclasses import dataclass

from plc.safety.lock import LockSettings, OutputLock
from plc.settings import Settings
from railplc.project.part import Assembly, Files, Part


class Sections(Settings):
    lock: tuple[LockSettings, ...] = ()
    """Groups of outputs that only the holder of a token may write."""


@dataclass(frozen=True)
class Locks(Part):
    locks: tuple[LockSettings, ...]

    def wire(self, assembly: Assembly) -> None:
        for index, settings in enumerate(self.locks):
            with assembly.at("lock", index):
                OutputLock(assembly.wiring, settings)


def read(sections: Sections, files: Files) -> Part | None:
    return Locks(sections.lock) if sections.lock else None
