"""Real controllers against a simulated plant, which judges them by its own truth."""
