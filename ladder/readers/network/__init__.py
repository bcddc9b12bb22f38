"""Ladder and function block diagrams: from a graph of elements to statements."""
