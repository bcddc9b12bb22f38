import re
from pathlib import Path
from textwrap import dedent

import pytest

from docs.charts import DIAGRAM, PAGES, charts, redrawn
from ladder.types import BOOL
from plc.scan.controller import Controller
from plc.scan.points import Point
from plc.scan.scan import MILLISECOND
from plc.scan.tags import Quality
from plc.scan.wiring import Wiring
from railplc.cli import COMMANDS

README = Path(__file__).parents[1] / "README.md"


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere_and_diagrams_are_current(page):
    text = page.read_text()
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", text, flags=re.DOTALL)
    assert [
        link for link in re.findall(r"\]\(([^):#]+)[)#]", prose) if not (page.parent / link).exists()
    ] == []
    assert redrawn(text) == text, "run python -m docs.charts"


def test_every_state_machine_is_drawn():
    assert {name for page in PAGES for name in DIAGRAM.findall(page.read_text())} == charts().keys()


def test_every_page_and_command_is_listed():
    assert [page.name for page in PAGES if f"(docs/{page.name})" not in README.read_text()] == []
    listed = (README.parent / "docs" / "commands.md").read_text()
    assert [name for name in COMMANDS if not re.search(rf"`{name}[ `]", listed)] == []


def test_every_diagnostic_code_is_explained():
    packages = ("ladder", "plc", "gateway", "opcua_model", "railplc")
    source = "".join(file.read_text() for name in packages for file in (README.parent / name).rglob("*.py"))
    page = (README.parent / "docs" / "diagnostics.md").read_text()
    assert {code for code in re.findall(r'"([A-Z]\d{3})"', source) if code not in page} == set()


def run_example(page):
    """Return the names that the page's first Python example defines."""
    names = {}
    text = (README.parent / "docs" / page).read_text()
    exec(dedent(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1]), names)
    return names


def test_the_compilers_example_runs():
    names = run_example("python.md")
    assert names["count"].type.read(names["memory"], names["count"].offset) == 42


def test_the_example_of_a_safety_function_locks_when_its_input_goes_stale():
    period = 10 * MILLISECOND
    wiring = Wiring("car", period, [Point("Io.still", BOOL), Point("Io.release", BOOL, output=True)])
    run_example("architecture.md")["DoorLock"](wiring, "still", "release")
    controller = Controller(wiring)
    still, released = controller.cell("Io.still"), []
    for scan, quality in enumerate((Quality.GOOD, Quality.STALE)):
        still.value, still.quality = True, quality
        controller.step(scan * period)
        released.append(controller.cell("Io.release").value)
    assert released == [True, False]
