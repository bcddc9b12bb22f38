"""Track reservation without a central interlocking: wayside tables, and trains that reserve in them."""
