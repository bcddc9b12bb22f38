"""What an open page costs the server, with 1,000 tags and with 10,000.

python -m benchmarks.dashboard
"""

import http.client
import json
import tempfile
from pathlib import Path

from tests.rigs.process import ANY_PORT, RunningController, processor_time

ROUNDS = 200
REFRESHES_A_SECOND = 4
VIEWS = {
    "status alone": [],
    "I/O": ["devices", "tags?limit=50"],
    "I/O, filtered": ["devices", "tags?limit=50&search=main&quality=good"],
    "Logic": ["sources/main?limit=200"],
    "Health": ["health", "events?limit=50"],
}


def measure(tags: int, folder: Path) -> dict[str, float]:
    """Return the share of a core that each view takes."""
    variables = "".join(f"v{number} : DINT;\n" for number in range(tags))
    (folder / "load.st").write_text(f"PROGRAM main VAR\n{variables}END_VAR v0 := v0 + 1; END_PROGRAM")
    shares = {}
    with RunningController(folder / "load.st", state=folder / "state", web=ANY_PORT) as controller:
        connection, pid = (
            http.client.HTTPConnection(*controller.endpoint("web")),
            controller.children()["web"],
        )

        def refresh(paths: list[str]) -> None:
            for path in ["status", *(f"controllers/load/{path}" for path in paths)]:
                connection.request("GET", f"/api/v1/{path}")
                if problem := json.load(connection.getresponse()).get("error"):
                    raise SystemExit(f"{path}: {problem}")

        for view, paths in VIEWS.items():
            refresh(paths)
            before = processor_time(pid)
            for _ in range(ROUNDS):
                refresh(paths)
            shares[view] = (processor_time(pid) - before) / ROUNDS * REFRESHES_A_SECOND
    return shares


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (measure(tags, Path(folder)) for tags in (1_000, 10_000))
    print(f"{'share of a core':16}{'1,000 tags':>12}{'10,000 tags':>13}{'ratio':>7}")
    for view in VIEWS:
        print(f"{view:16}{small[view]:12.2%}{large[view]:13.2%}{large[view] / small[view]:7.1f}")


if __name__ == "__main__":
    main()
