"""Lets tox environments share a folder, so that the timing matrix installs once for each interpreter."""

from tox.plugin import impl
from tox.tox_env.python.virtual_env.runner import VirtualEnvRunner
from tox.tox_env.register import ToxEnvRegister


class SharedRunner(VirtualEnvRunner):
    @staticmethod
    def id() -> str:
        return "shared"

    def _setup_env(self) -> None:
        # tox rebuilds a folder that another environment used last, so sign it with this one's name first.
        if self.cache.has("ToxEnv", "name"):
            with self.cache.compare({"name": self.name, "type": type(self).__name__}, "ToxEnv"):
                pass
        super()._setup_env()


@impl
def tox_register_tox_env(register: ToxEnvRegister) -> None:
    register.add_run_env(SharedRunner)
