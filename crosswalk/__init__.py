"""Converts, validates and restores Korean public records: NEO2, NEO3, transfers and catalogs."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from crosswalk.api import amend, audit, convert, extract, restore, validate
    from crosswalk.core.findings import Finding, Problem, UsageError
    from crosswalk.core.results import Result, Summary, Values

__all__ = [
    "Finding",
    "Problem",
    "Result",
    "Summary",
    "UsageError",
    "Values",
    "amend",
    "audit",
    "convert",
    "extract",
    "restore",
    "validate",
]

_HOMES = {
    "Finding": "core.findings",
    "Problem": "core.findings",
    "Result": "core.results",
    "Summary": "core.results",
    "UsageError": "core.findings",
    "Values": "core.results",
    "amend": "api",
    "audit": "api",
    "convert": "api",
    "extract": "api",
    "restore": "api",
    "validate": "api",
}


def __getattr__(name: str) -> object:
    """Names load on first use, so that a worker imports only what it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
