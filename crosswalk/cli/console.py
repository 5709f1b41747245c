"""Prints lines that no console's encoding, closed pipe or file name can upset."""

from __future__ import annotations

import contextlib
import io
import os
import sys
from collections.abc import Callable
from typing import TextIO

from crosswalk.core.findings import Finding, Language, catalogue
from crosswalk.core.texts import place_of, text, visible
from crosswalk.io.names import readable


def tolerate_any_encoding() -> None:
    """A letter that the console lacks is printed as its escape.

    The C locale, usual under cron and in containers, says nothing of the reader, who gets UTF-8.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            unknown = stream.encoding == "ascii" and not os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding="utf-8" if unknown else None, errors="backslashreplace")


def stop_writing(stream: TextIO) -> None:
    """After a pipe has closed, Python itself must not trip over it when it flushes at exit."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class Console:
    def __init__(self, lang: Language, stream: TextIO | None = None) -> None:
        self.lang = lang
        self.make_room: Callable[[], None] = lambda: None
        """Called before each line, so that a progress line can step aside."""
        self.unread = False
        """Nobody reads any more. A run goes on nevertheless, and decides the exit status."""
        self._stream = stream or sys.stdout

    def line(self, words: str = "") -> None:
        self.make_room()
        try:
            print(visible(words), file=self._stream, flush=True)
        except OSError:
            self.unread = True
            stop_writing(self._stream)

    def say(self, key: str, /, **details: object) -> None:
        self.line(text(self.lang, key, **details))

    def finding(self, source: str, one: Finding) -> None:
        """`SOURCE: LEVEL CODE: MESSAGE (PLACE)`. In Korean the level follows in words."""
        source = source or readable(one.file) or "crosswalk"
        place = place_of(self.lang, one, source)
        level = "" if self.lang == "en" else f" [{text(self.lang, f'level.{one.level}')}]"
        words = f"{source}: {one.level} {one.code}: {one.text(self.lang)}"
        self.line((f"{words} ({place})" if place else words) + level)

    def advice(self, code: str) -> None:
        self.say("next", step=catalogue()[code][f"advice_{self.lang}"])
