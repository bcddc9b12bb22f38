import re
from pathlib import Path

import pytest

from docs.charts import DIAGRAM, PAGES, charts, redrawn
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
