"""The rail safety functions."""
