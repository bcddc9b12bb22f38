"""The state folder: what a controller keeps across restarts."""
