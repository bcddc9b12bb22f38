"""Rungs as SVG, with their power flow."""
