"""The example projects that ship with railplc."""

from pathlib import Path

_PACKAGE = Path(__file__).parent

EXAMPLES = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "examples"
"""Inside the package when it comes from a wheel, and beside it in a checkout."""
