"""Where a server listens."""

from typing import Annotated

from pydantic import AfterValidator

from plc.endpoint import Endpoint

OFF = "off"


def parse_listen(text: str) -> Endpoint | None:
    """Read `HOST:PORT` or `off`."""
    return None if text.strip().lower() == OFF else Endpoint.parse(text)


def _checked(text: str) -> str:
    parse_listen(text)
    return text


Listen = Annotated[str, AfterValidator(_checked)]
"""A setting that is `HOST:PORT` or `off`."""
