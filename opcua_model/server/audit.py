"""What the server refuses itself, in the audit log of the controller that it concerns."""

from dataclasses import replace
from typing import Any

from opcua_model.model.information import InformationModel
from opcua_model.names import namespace
from plc.scan.requests import Denial

_LONGEST_ACTION = 200


class Audit:
    def __init__(self, model: InformationModel) -> None:
        self._by_namespace = {
            model.space.namespace(namespace(name)): feed.nodes.access for name, feed in model.feeds.items()
        }

    def refused(self, denial: Denial, node_id: Any = None) -> None:
        """It goes to the log of the node's controller, or else of the first one."""
        first = next(iter(self._by_namespace.values()))
        access = self._by_namespace.get(node_id.NamespaceIndex, first) if node_id else first
        access.audit(replace(denial, action=denial.action[:_LONGEST_ACTION]))


def name_of(node_id: Any) -> str:
    name: str = node_id.Identifier if isinstance(node_id.Identifier, str) else node_id.to_string()
    return name
