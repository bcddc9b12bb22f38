"""Redraw every state diagram in the manual from its safety function's table: python -m docs.charts"""

import importlib
import pkgutil
import re
from pathlib import Path

import plc.safety
from plc.scan.chart import Chart

PAGES = sorted(Path(__file__).parent.glob("*.md"))
DIAGRAM = re.compile(r"^<!-- chart: (\w+) -->\n(?:```mermaid\n.*?```\n)?", re.MULTILINE | re.DOTALL)


def charts():
    modules = (
        importlib.import_module(m.name) for m in pkgutil.walk_packages(plc.safety.__path__, "plc.safety.")
    )
    return {
        value.name: value for module in modules for value in vars(module).values() if isinstance(value, Chart)
    }


def redrawn(text):
    known = charts()
    return DIAGRAM.sub(lambda m: f"<!-- chart: {m[1]} -->\n```mermaid\n{known[m[1]].mermaid()}\n```\n", text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(redrawn(page.read_text()))
