"""`railplc demo`: the example projects, run against a simulated railway that tells a story."""
