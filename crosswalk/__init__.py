"""Converts, validates and restores Korean public records: NEO2, NEO3, transfers and catalogs."""

from crosswalk.api import convert, restore, validate
from crosswalk.batch.summary import Summary
from crosswalk.findings import Finding, UsageError
from crosswalk.results import Result, Values

__all__ = [
    "Finding",
    "Result",
    "Summary",
    "UsageError",
    "Values",
    "convert",
    "restore",
    "validate",
]
