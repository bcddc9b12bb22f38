"""The information model, derived from controllers' descriptions."""
