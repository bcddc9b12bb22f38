"""The one kind of error, besides problems in users' files, that the command line shows as a plain message."""


class Failure(Exception):
    """A command cannot do what was asked. The message says why, and how to mend it."""
