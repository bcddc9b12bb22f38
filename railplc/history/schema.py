"""The history file's format."""

FILE_NAME = "history.sqlite"
FORMAT = 1
"""Kept as SQLite's `user_version`."""

AUDITED = "command"
"""The kind of event that makes up the audit log."""

TABLES = f"""
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA journal_mode = WAL;
BEGIN IMMEDIATE;

-- Times are wall-clock nanoseconds. `reach` adds up the sizes of all rows so far in the same share of the
-- file, so the oldest can be dropped without measuring anything.
CREATE TABLE IF NOT EXISTS events (
    number INTEGER PRIMARY KEY,
    time INTEGER NOT NULL,
    kind TEXT NOT NULL,
    source TEXT NOT NULL,
    message TEXT NOT NULL,
    severity INTEGER NOT NULL,
    details TEXT NOT NULL,  -- JSON
    serial INTEGER NOT NULL,  -- its number within its run
    audited INTEGER NOT NULL,  -- its share: 0 for other events, 1 for what was done, 2 for what was refused
    reach INTEGER NOT NULL
);
CREATE INDEX IF NOT EXISTS events_by_time ON events (time);
CREATE INDEX IF NOT EXISTS events_by_share ON events (audited, reach);

CREATE TABLE IF NOT EXISTS samples (
    reach INTEGER PRIMARY KEY,
    tag TEXT NOT NULL,
    time INTEGER NOT NULL,
    quality TEXT NOT NULL,
    value TEXT NOT NULL  -- JSON
);
CREATE INDEX IF NOT EXISTS samples_by_tag ON samples (tag, time);

PRAGMA user_version = {FORMAT};
COMMIT;
"""
