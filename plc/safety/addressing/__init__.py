"""Reaching a train by its running number (EP3220613)."""
