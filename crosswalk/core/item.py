"""What passes between the layers: what was found, the item read from it, and its payloads."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from crosswalk.core.digests import digested
from crosswalk.core.findings import Finding, catalogue, finding
from crosswalk.core.paths import Value, path_of
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.io.names import readable
from crosswalk.io.output import Output
from crosswalk.io.xmlio import CW, Element, too_large

CHUNK = 1 << 18
"""Bytes handled at a time: few enough to stay in the processor's cache between steps."""

PAYLOAD = CW + "payload"


@dataclass(frozen=True)
class Found:
    """An item as discovery found it. It is small, and is pickled to reach a worker.

    A format whose discovery learns more for the reader, such as a card's folder, subclasses it.
    """

    format: str
    """Empty for a file that should be readable but whose format could not be told."""
    path: Path
    name: str
    """The output's path under the output folder, with `/` and without a suffix.

    Without one this is no item, but only a remark: its findings are all that there is to say.
    """
    part: str = ""
    """Which of the file's items this is, where it holds many."""
    findings: tuple[Finding, ...] = ()
    """Faults that only discovery can see, such as a duplicate."""
    also: tuple[Path, ...] = ()
    """Other files whose change makes a finished item stale, such as attachments."""
    fragment: str | None = None
    """The item's fragment for `Format.review`, where that is needed even if it cannot be read."""
    identity: str = ""
    """What the record is known by in every source, where it may come again: its OAI identifier."""
    edition: str = ""
    """Of the items with one identity, the one whose edition sorts last counts."""

    # The search fills in the rest.
    real: str = ""
    """The path with all links resolved, by which the journal knows it."""
    shown: str = ""
    """The path as people know it, where that is not `path`: inside an archive, for one."""
    archive: Path | None = None
    """The archive that `path` was unpacked from."""
    stamp: str = ""
    """A text that changes when the source does."""
    size: int = 0

    @property
    def source(self) -> str:
        """How reports name it."""
        return readable(self.shown or str(self.path)) + (f"#{self.part}" if self.part else "")

    def but(self, **changes: object) -> Self:
        """`dataclasses.replace`, in a quarter of its time. Each item of a run passes it twice."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **changes)
        return other

    def failed(self, *causes: Finding) -> Result:
        return Result(self.source, "failed", self.format, [], [*causes], fragment=self.fragment)


class Payload(ABC):
    """A file that belongs to an item. Its bytes are streamed, and checked on the way."""

    def __init__(self, name: str, path: str, size: int | None = None) -> None:
        self.name = name
        """The name that the source gives it."""
        self.path = path
        """Where it lies in a package: safe, and distinct within the item."""
        self.size = size
        self.digest: str | None = None
        """SHA-512 in hex, once the payload has been measured."""
        self.content = True
        """False for our own records about the source, which only a NEO3 package keeps."""

    @property
    def size_bound(self) -> int | None:
        """A size that the payload cannot exceed, if one is known before streaming."""
        return self.size

    @abstractmethod
    def chunks(self) -> Iterator[bytes]: ...

    def read(self, limit: int) -> bytes:
        """All of a payload that is metadata, and so has to fit in memory."""
        data = bytearray()
        for chunk in self.chunks():
            data += chunk
            if len(data) > limit:
                raise too_large(f"bytes in {self.path}", limit)
        return bytes(data)

    def sha512(self) -> str:
        if self.digest is None:
            for _ in self.measured():
                pass
        return self.digest or ""

    def measured(self) -> Iterator[bytes]:
        """The same as `chunks`, and `size` and `digest` are known afterwards."""
        digest, size = hashlib.sha512(), 0
        for chunk in digested(self.chunks(), digest):
            size += len(chunk)
            yield chunk
        self.size, self.digest = size, digest.hexdigest()


class FilePayload(Payload):
    """A payload that is a plain file."""

    def __init__(self, name: str, path: str, file: Path) -> None:
        super().__init__(name, path, file.stat().st_size)
        self.file = file

    def chunks(self) -> Iterator[bytes]:
        return file_chunks(self.file)


def file_chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb", buffering=0) as stream:
        while chunk := stream.read(CHUNK):
            yield chunk


@dataclass
class Item:
    """A record in one format: its metadata as a tree, and its payloads by key (an NCName).

    A reader that has more for its own checks and its writer subclasses it.
    """

    format: str
    root: Element
    payloads: dict[str, Payload] = field(default_factory=dict)
    links: dict[Element, str] = field(default_factory=dict)
    """The key of the payload that an element stands for."""
    embedded: set[Element] = field(default_factory=set)
    """Linked elements whose content was the payload itself, so that it counts as a value."""
    beside: list[tuple[str, str, Element]] = field(default_factory=list)
    """Further documents to validate, such as a manifest: file name, schema name and root."""
    withheld: list[Value] = field(default_factory=list)
    """Values that the access policy blanked. The ledger counts them as dropped."""

    def stamp(self) -> None:
        """Show tables what is known of each payload, as `@cw:payload`, `@cw:size` and so on."""
        for element, key in self.links.items():
            payload = self.payloads[key]
            element.set(PAYLOAD, key)
            for fact in ("name", "path", "size", "digest"):
                if (value := getattr(payload, fact)) is not None:
                    element.set(CW + fact, str(value))


@dataclass
class Context:
    """The work on one item: its options, its findings so far, and what must be closed."""

    found: Found
    options: Options
    findings: list[Finding] = field(default_factory=list)
    closing: ExitStack = field(default_factory=ExitStack)
    line_of: Callable[[Element], int | None] = lambda element: element.sourceline
    """A reader that parses only part of the file replaces this."""
    validating: bool = False
    """Checking is the whole task, so checks that a conversion makes only on request are made."""
    is_valid: Callable[[str, Element], bool] = lambda schema, root: False
    """Whether a tree may be written under a schema, for a writer that has a choice of two."""
    public: bool = False
    """The access policy found the record wholly open, so that its files may enter a catalog."""

    def __post_init__(self) -> None:
        self.item: Item
        """There is one after the first stage."""
        self.output: Output
        self.result = self.found.failed()
        self.ended = False
        self.causes: list[Finding] = []
        """Why the work ended early. No option lowers these."""

    def end(self, *causes: Finding) -> None:
        """No further stage runs."""
        self.ended, self.causes = True, self.causes or [*causes]

    def judged(self) -> list[Finding]:
        """The findings at the levels that the verb and the options give them."""
        return self.options.judge(
            one if self.validating or not _tolerable(one) else replace(one, level="warning")
            for one in self.findings
        )

    def note(self, code: str, at: Element | None = None, /, **details: Any) -> None:
        self.findings.append(self.finding(code, at, **details))

    def finding(self, code: str, at: Element | None = None, /, **details: Any) -> Finding:
        """A finding about an element of the source."""
        if at is None:
            return finding(code, **details)
        return finding(code, line=self.line_of(at), path=path_of(at), **details)


def _tolerable(one: Finding) -> bool:
    return one.level == "error" and catalogue()[one.code]["converts"] == "yes"
