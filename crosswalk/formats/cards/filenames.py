"""The names of a transfer's files (NAK 29-1 4.3), read and written."""

from __future__ import annotations

import re
from dataclasses import dataclass

from crosswalk.core.patterns import regex
from crosswalk.io.names import fold, safe_name

FOLDER = "folder"
DOCUMENT = "document"
PART = "part"
START = "start"
FOLDER_END = "folder-end"
END = "end"
FAULT = "fault"
RETURN = "return"
ACCEPT = "accept"

KINDS = (FOLDER, DOCUMENT, "memo", "order", "agenda")
"""The five kinds of card, in the order of their numbers A0 to A4."""
RECORD_KINDS = KINDS[1:]
FRAME = (START, FOLDER_END, END)
RECEIPTS = (FAULT, RETURN, ACCEPT)
NOTICES = (START, FOLDER_END, *RECEIPTS)
"""The XML files that speak about a transfer and hold no record."""

_TEMPLATES = {
    START: "{department}_TRANS_start_{stamp}.xml",
    **{
        kind: f"{{department}}_TRANS_A{number}_{{year}}_{{card_id}}_{{stamp}}.xml"
        for number, kind in enumerate(KINDS)
    },
    FOLDER_END: "{department}_TRANS_FILEEND_{card_id}_{stamp}.xml",
    END: "{department}_TRANS_end_{stamp}.inf",
    FAULT: "{department}_FAULT_{stamp}.xml",
    RETURN: "{department}_RETURN_{year}_{stamp}.xml",
    ACCEPT: "{department}_TRANS_ACCEPT_{stamp}.xml",
}
# Wider than the standard, so that a name with a short stamp is still known for what it is.
_FIELDS = {"department": "[^_]+", "year": "[0-9]+", "card_id": ".+", "stamp": "[0-9]+"}
_GROUPS = {field: f"(?P<{field}>{pattern})" for field, pattern in _FIELDS.items()}
_PATTERNS = {
    role: regex(template.replace(".", r"\.").format(**_GROUPS), re.IGNORECASE)
    for role, template in _TEMPLATES.items()
}


@dataclass(frozen=True)
class FileName:
    """What a file's name says. Its role is a kind of card, or one of the other constants here."""

    role: str
    department: str
    stamp: str
    year: str = ""
    card_id: str = ""

    def __str__(self) -> str:
        return _TEMPLATES[self.role].format(**{**vars(self), "card_id": safe_name(self.card_id)})


def parse(name: str) -> FileName | None:
    """Take a name apart, or return None if it follows none of the standard's patterns."""
    for role, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(name):
            return FileName(role, **match.groupdict())
    return None


def count_element(kind: str) -> str:
    """The element of the start and end files that counts cards of this kind."""
    return f"a{KINDS.index(kind)}_no"


def key(name: str) -> str:
    """Equal for two identifiers or names that would be stored under the same name."""
    return fold(safe_name(name))


def is_department(code: str) -> bool:
    return bool(re.fullmatch("[0-9A-Za-z]{7}", code))
