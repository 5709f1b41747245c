"""Private databases for what grows with the number of items, so that memory does not."""

from __future__ import annotations

import sqlite3


def scratch(schema: str) -> sqlite3.Connection:
    """It spills from a small cache to the temporary folder, and vanishes with the process."""
    database = sqlite3.connect("", check_same_thread=False)
    database.executescript(f"PRAGMA journal_mode = OFF; {schema}")
    return database
