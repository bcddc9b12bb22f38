"""The standard functions, and the standard blocks in Structured Text."""
