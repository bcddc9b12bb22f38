"""A running controller as people and scripts see it. The command line and the web API give the same JSON."""
