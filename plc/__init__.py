"""The controller, with no sockets, no disk and no wall clock."""
