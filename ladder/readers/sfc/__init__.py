"""Sequential function charts."""
