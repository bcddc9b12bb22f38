"""The OPC UA information model and its server."""

from opcua_model.names import node_id

__all__ = ["node_id"]
