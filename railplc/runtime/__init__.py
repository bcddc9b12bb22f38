"""The processes of a running controller, and what passes between them. Linux only."""
