"""A controller's events, audit log and chosen tags, kept in one SQLite file of bounded size."""
