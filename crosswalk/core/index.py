"""A database for what grows with the number of items, so that memory does not."""

from __future__ import annotations

import sqlite3


class Index(sqlite3.Connection):
    """It spills from a small cache to the temporary folder, and vanishes with the process.

    A run has one. Discovery, the formats and the verb each keep their own tables in it.
    """

    def __init__(self) -> None:
        super().__init__("", check_same_thread=False)
        self.execute("PRAGMA journal_mode = OFF")
