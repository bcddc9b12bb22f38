"""One controller on a virtual clock, as `trace` and `railplc.testing` run it."""
