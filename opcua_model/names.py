"""Namespaces and node ids. They are a promise to clients, and need no OPC UA library."""

TYPES_NAMESPACE = "urn:railplc:types"
PRODUCT_URI = "urn:railplc"


def namespace(controller: str) -> str:
    return f"urn:railplc:{controller}"


def node_id(controller: str, tag: str) -> str:
    """Spell a tag's node id with its namespace's URI, which holds on any server, as an index does not."""
    return f"nsu={namespace(controller)};s={tag}"
