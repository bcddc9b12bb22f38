"""Polling field devices: lines carry requests, and each device has its inputs, outputs and health."""
