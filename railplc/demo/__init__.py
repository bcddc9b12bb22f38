"""`railplc demo`: an example project run against a simulated train."""
