"""File names that are safe and distinct on Windows, macOS and Linux."""

from __future__ import annotations

import os
import re
import unicodedata
from pathlib import Path

from crosswalk.core.patterns import regex
from crosswalk.io.decoding import choose_codec

_FORBIDDEN = regex('[<>:"/\\\\|?*\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]')
_RESERVED = regex(r"(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³]) *(?:\.|\Z)", re.I)
_UNDECODED = regex("[\udc80-\udcff]")
_LONGEST = 255
_LONGEST_EXTENSION = 16
_MORE_DATA = 234
"""Wine's answer for a path of over 260 characters. It has no links to resolve."""
_EXTENDED = "\\\\?\\"


def extended(path: Path) -> Path:
    """On Windows, the spelling of a path to which the limit of 260 characters does not apply.

    Windows takes it literally: join it with `Path` or `os.sep`, never with a slash or `..`.
    """
    if os.name != "nt":
        return path
    full = os.path.abspath(path)  # noqa: PTH100 (it must also remove `..`)
    if full.startswith((_EXTENDED, "\\\\.\\")):
        return Path(full)
    return Path(_EXTENDED + ("UNC" + full[1:] if full.startswith("\\\\") else full))


def real_path(path: Path) -> Path:
    """The `extended` path with all links resolved."""
    path = extended(path)
    try:
        return Path(os.path.realpath(path))
    except OSError as error:
        if getattr(error, "winerror", None) != _MORE_DATA:
            raise
        return real_path(path.parent) / path.name


def plain(name: str) -> str:
    """An `extended` path as people write it."""
    if name.startswith(_EXTENDED + "UNC\\"):
        return "\\" + name.removeprefix(_EXTENDED + "UNC")
    return name.removeprefix(_EXTENDED) if name[5:6] == ":" else name


def as_given(path: Path, given: Path) -> Path:
    """A path found under `extended(given)`, spelled the way that the user began it."""
    if os.name == "nt" and path.is_relative_to(top := extended(given)):
        return given / path.relative_to(top)
    return path


def readable(name: str) -> str:
    """A name from the file system as text, also where its bytes are CP949 or the locale is C."""
    if not _UNDECODED.search(name):
        return plain(name)
    raw = os.fsencode(name)
    parts = (part.decode(choose_codec(part, "cp949"), "replace") for part in raw.split(b"/"))
    return "/".join(parts)


def on_disk(name: str) -> str:
    """The name to open a file by. It is stored as UTF-8 even where the locale is not."""
    return os.fsdecode(name.encode("utf-8", "surrogateescape"))


def composed(name: str) -> str:
    """macOS stores Hangul letter by letter (NFD), and a copied file keeps such a name."""
    return unicodedata.normalize("NFC", name)


def as_stored(folder: Path, name: str) -> Path:
    """`folder / name`, with each part of the name composed or decomposed as it is on the disk."""
    for part in name.split("/"):
        forms = [] if part.isascii() else [composed(part), unicodedata.normalize("NFD", part)]
        folder /= next((form for form in forms if os.path.lexists(folder / form)), part)
    return folder


def fits_windows(name: str) -> bool:
    return not (_FORBIDDEN.search(name) or _RESERVED.match(name) or name.endswith((".", " ")))


def safe_name(name: str, ending: str = "", room: int = 0) -> str:
    """One path segment in NFC. `ending` goes before the extension; `room` bytes stay free."""
    name = _FORBIDDEN.sub("_", composed(name)).strip().rstrip(". ") or "_"
    if _RESERVED.match(name):
        name = "_" + name
    stem, dot, extension = name.rpartition(".")
    if not stem or len(extension.encode()) > _LONGEST_EXTENSION:
        stem, dot, extension = name, "", ""
    tail = ending + dot + extension
    stem = stem.encode()[: _LONGEST - room - len(tail.encode())].decode(errors="ignore")
    return (stem + tail).rstrip(". ") or "_"


def fold(name: str) -> str:
    """Equal for two names that some file system would take for one."""
    return composed(name).upper().casefold()


class Names:
    """Hands out distinct safe paths: the second `본문.hwp` in a folder is `본문 (2).hwp`."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def claim(self, folder: str, name: str) -> str:
        first = path = f"{folder}/{safe_name(name)}".lstrip("/")
        while fold(path) in self._uses:
            self._uses[fold(first)] += 1
            path = f"{folder}/{safe_name(name, f' ({self._uses[fold(first)]})')}".lstrip("/")
        self._uses[fold(path)] = 1
        return path
