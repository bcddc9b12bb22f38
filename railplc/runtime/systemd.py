"""Telling systemd that the controller is ready, and that its scan is alive."""

import contextlib
import os
import socket


def notify(state: str) -> None:
    """Do nothing unless systemd started this process and listens."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        if address.startswith("@"):  # An abstract socket.
            address = "\0" + address[1:]
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender, contextlib.suppress(OSError):
            sender.sendto(state.encode(), socket.MSG_DONTWAIT, address)
