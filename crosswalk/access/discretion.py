"""The report lies beside the catalog, so its findings must not quote the source."""

from __future__ import annotations

from dataclasses import replace

from crosswalk.core.findings import Finding, finding

_SHOWN_DETAILS = frozenset(
    {"parent", "place", "basis", "via", "what", "limit", "count", "codec", "format", "element"}
)
_ABOUT_ELEMENTS = (
    "element-",
    "value-",
    "code-",
    "condition-",
    "reference-",
    "identifier-",
    "date-",
)
_ABOUT_OUTPUT = (
    "access-",
    "personal-",
    "value-defaulted",
    "value-supplied",
    "output-",
    "profile-",
    "cell-",
    "route-",
    "saf-field-",
)
_OWN_FILES = ("", "Metadata.xml", "PackagingInformation.xml")
_HIDDEN = "▒"


def discreet(findings: list[Finding]) -> list[Finding]:
    shown = [_unquoting(one) for one in findings]
    return shown if shown == findings else [*shown, finding("details-hidden")]


def _unquoting(one: Finding) -> Finding:
    if one.code.startswith(_ABOUT_OUTPUT):
        return one
    shown = _SHOWN_DETAILS | ({"name"} if one.code.startswith(_ABOUT_ELEMENTS) else set())
    details = {
        name: text if name in shown or text in ("미상", *_OWN_FILES) else _HIDDEN
        for name, text in one.details.items()
    }
    return replace(one, details=details, file=one.file if one.file in _OWN_FILES else _HIDDEN)
