"""The controller, with no sockets, no disk and no wall clock."""

from plc.scan.requests import Refused, Role
from plc.scan.tags import Quality

__all__ = ["Quality", "Refused", "Role"]
