"""The name service: a client that speaks RFC 2136 with TSIG, and a small authoritative server."""
