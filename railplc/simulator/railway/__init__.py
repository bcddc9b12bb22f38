"""Trains that move on a layout."""
