"""Train integrity: the emergency stop on losing a unit, and no traction while one is missing."""
