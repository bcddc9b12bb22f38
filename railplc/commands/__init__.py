"""One module for each command, and `options`, `printing` and `running`, which they share."""
