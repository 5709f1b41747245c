"""The formats: bytes to items and back. They know nothing of tables."""

from __future__ import annotations

import functools
import importlib

from crosswalk.formats.base import Format

HUB = "neo3"
_FAMILIES = (
    "neo2",
    "neo3",
    "cards",
    "catalog",
)


@functools.cache
def built_in() -> dict[str, Format]:
    modules = (importlib.import_module(f"{__name__}.{family}") for family in _FAMILIES)
    return {one.name: one for module in modules for one in module.FORMATS}
