"""From the checked tree to machine code."""
