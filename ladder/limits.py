"""How much the compiler accepts. Past a limit it refuses, and names the limit."""

MAX_FILE_BYTES = 20_000_000
MAX_NESTING = 200
"""Brackets, statements, types and calls, one within another."""
MAX_OPERATORS = 5_000
"""In one expression."""
MAX_MEMORY = 64 * 2**20
"""Bytes of variables."""
MAX_VARIABLES = 100_000
"""Globals and variables of program instances. An array or a block instance counts as one."""
MAX_STRING_CAPACITY = 65_535
MAX_ERRORS = 10_000
"""Enough to list all that is unsupported in a large CODESYS project, which takes some hundreds."""
