"""Composition by voltage (EP2213545): a constant current through one resistor in every car."""
