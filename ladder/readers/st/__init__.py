"""Structured Text, and the declarations that all the textual languages share."""
