"""Reads a NEO2 file: metadata as a tree, payloads as streams, and the means to restore it."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from crosswalk.core.findings import Finding, Problem
from crosswalk.core.item import Context, Item, Payload
from crosswalk.formats.neo2 import record
from crosswalk.formats.neo2.payloads import Reading
from crosswalk.formats.neo2.revisions import current_revision
from crosswalk.formats.neo2.source import Source
from crosswalk.io import xmlio
from crosswalk.io.names import readable
from crosswalk.io.xmlio import Element

NAMESPACE = "http://www.archives.go.kr/NEO/2.0"
SCHEMA = "neo2/neo2.xsd"
BLOCKS = ("{*}SignatureBlock", "{*}LockSignatureBlock")
_METADATA = (
    "{*}ObjectContent/{*}Record/{*}RecordMetadata/*",
    "{*}ObjectContent/{*}File/{*}FileMetadata/*",
)


@dataclass(kw_only=True)
class Neo2Item(Item):
    source: Source
    """The file's own bytes, which signatures cover."""
    metadata: Element
    """The RecordMetadata or FileMetadata of the current revision."""


class _Evidence(Payload):
    """One of our own records about the source."""

    def __init__(self, path: str, chunks: Callable[[], Iterator[bytes]], bound: int) -> None:
        super().__init__(path.rpartition("/")[2], path)
        self.content = False
        self._chunks, self._bound = chunks, bound

    @property
    def size_bound(self) -> int:
        return self._bound

    def chunks(self) -> Iterator[bytes]:
        return self._chunks()


def read(context: Context) -> Neo2Item:
    source = Source(context.found.path, context.closing)
    skeleton = source.skeleton_as_written()
    root = _parse(source, skeleton, context)
    context.line_of = _Lines(source, root).of
    current = current_revision(root)
    parts = (
        [] if current is None else [part for path in _METADATA for part in current.findall(path)]
    )
    if current is None or not parts:
        raise Problem(context.finding("content-missing", root if current is None else current))
    item = Neo2Item("neo2", root, source=source, metadata=next(parts[0].iterancestors()))
    reading = Reading(source, item, context)
    reading.attach(current)
    lines = functools.partial(_record_lines, reading, item)
    item.payloads["source-skeleton"] = _Evidence(
        record.SKELETON, lambda: iter([skeleton]), len(skeleton)
    )
    item.payloads["source-restore"] = _Evidence(record.RECORD, lines, 16 * source.size + 4096)
    return item


def label(metadata: Element | None) -> tuple[str, str]:
    """The identifier and title in a RecordMetadata or FileMetadata, which NEO3 shares."""
    if metadata is None:
        return "", ""
    name = "FileID" if xmlio.local_name(metadata) == "FileMetadata" else "RecordID"
    identifier = metadata.findtext("{*}RecordIdentifierCon/{*}" + name, "")
    return identifier, metadata.findtext("{*}TitleCon/{*}MainTitle", "")


def _parse(source: Source, skeleton: bytes, context: Context) -> Element:
    try:
        root = xmlio.parse(skeleton, context.findings.append)
    except Problem as problem:
        raise Problem(_Lines(source, None).shifted(problem.finding)) from None
    namespace = xmlio.namespace_of(xmlio.tag_of(root))
    if namespace != NAMESPACE:
        context.note("namespace-unexpected", root, found=namespace or "-", expected=NAMESPACE)
        xmlio.move_namespace(root, NAMESPACE)
    return with_one_payload_name(root)


def with_one_payload_name(root: Element) -> Element:
    """5.3.2.3 says DocumentData, where the dictionary says ComponentData."""
    for element in list(root.iter("{*}DocumentData")):
        element.tag = xmlio.tag_of(element).removesuffix("DocumentData") + "ComponentData"
    return root


def _record_lines(reading: Reading, item: Item) -> Iterator[bytes]:
    source, cuts = reading.source, []
    for element, embedded in reading.embedded.items():
        if embedded.span.start == embedded.span.end and not embedded.described_by:
            continue
        if not embedded.checked:  # a twin of a stored payload, or the white space in a link
            for _ in embedded.chunks():
                pass
        path = item.payloads[reading.keys[element]].path if element in reading.keys else None
        cuts.append((embedded.span, reading.layouts[embedded.span], path))
    name = readable(reading.context.found.path.name)
    head = {"name": name, "size": source.size, "sha256": source.sha256, "wide": source.wide}
    return record.record_lines(head, cuts)


class _Lines:
    """Turns the skeleton's line numbers into the file's. Payloads are counted only if asked."""

    def __init__(self, source: Source, root: Element | None) -> None:
        self._source = source
        self._root = root
        self._lines_before = [0]

    def of(self, element: Element) -> int | None:
        if element.sourceline is None or element not in self._payloads_before:
            return None
        return element.sourceline + self._lines_in(self._payloads_before[element])

    def shifted(self, finding: Finding) -> Finding:
        if not finding.line:
            return finding
        line, done, count = 1, 0, 0
        for span in self._source.spans:
            line += self._source.skeleton.count(b"\n", done, span.at)
            done, count = span.at, count + (line < finding.line)
        return replace(finding, line=finding.line + self._lines_in(count))

    @functools.cached_property
    def _payloads_before(self) -> dict[Element, int]:
        counts, count = {}, 0
        for element in () if self._root is None else self._root.iter():
            counts[element] = count
            count += xmlio.local_name(element) == "ComponentData"
        return counts

    def _lines_in(self, payloads: int) -> int:
        for span in self._source.spans[len(self._lines_before) - 1 : payloads]:
            lines = self._source.line_breaks(span.start, span.end)
            self._lines_before.append(self._lines_before[-1] + lines)
        return self._lines_before[payloads]
