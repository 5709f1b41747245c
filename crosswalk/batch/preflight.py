"""Finds a wrong call before anything is written."""

from __future__ import annotations

from difflib import get_close_matches

from crosswalk import signatures
from crosswalk.access import policy
from crosswalk.core.findings import UsageError, catalogue, finding
from crosswalk.core.settings import Options
from crosswalk.io.names import readable
from crosswalk.mapping.inventory import refuse_ignored


def check_options(options: Options) -> None:
    check_names(options)
    refuse_ignored(options)
    policy.check_options(options)
    signatures.preflight(options)


def check_names(options: Options) -> None:
    """The codes and folders that the options name must exist."""
    for code in sorted(options.allow - catalogue().keys()):
        nearest = ", ".join(get_close_matches(code, catalogue(), cutoff=0))
        raise UsageError(finding("allow-unknown", name=code, nearest=nearest))
    for folder in (options.library.mappings, options.library.schemas):
        if folder and not folder.is_dir():
            raise UsageError(finding("folder-missing", name=readable(str(folder))))
