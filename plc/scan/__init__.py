"""Tags, the process image and the cycle."""
