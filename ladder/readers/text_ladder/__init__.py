"""Text ladder: rungs drawn with characters."""
