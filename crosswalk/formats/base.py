"""What the verbs ask of a format."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from crosswalk.core.index import Index
from crosswalk.core.item import Context, Found, Item, Payload
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.formats.restrictions import Access
from crosswalk.io import xmlio
from crosswalk.io.output import Output
from crosswalk.io.xmlio import Element


class Origin(NamedTuple):
    """A source as an audit knows it: from the source itself, or from a package made of it."""

    key: str
    """Names the record, so that a source which has changed still finds its package."""
    name: str
    digest: str
    """SHA-256 of the source file. Empty for a package that holds only its values."""
    files: tuple[tuple[str, str], ...] = ()
    """The name and SHA-512 of each file that came with it."""
    values: tuple[tuple[str, int], ...] = ()
    """Where bytes cannot be compared: each value's checksum, with its path if that is known."""


class Amendment(Protocol):
    """A package that is being changed: what may change in it, and how it keeps its history."""

    identifier: str

    def is_fixed(self, path: Sequence[str]) -> bool: ...

    def spelt(self, name: str, value: str) -> str | None: ...

    def implied(self, name: str, value: str) -> Sequence[str]: ...

    def kind(self, path: Sequence[str]) -> str: ...

    def record(self, events: Iterable[tuple[str, str, Sequence[tuple[str, str]]]]) -> None: ...


class Writer:
    """Writes one item. This one writes a plain XML file."""

    nests = False
    """It writes an amended record together with its earlier revisions."""

    def __init__(self, output: Output, context: Context) -> None:
        self.output = output
        self.context = context
        self.fragment: str | None = None
        """The item's share of what `Format.collect` writes."""
        self.shared: list[str] = []
        """The names of those collected files, for the report."""

    def receive(self, source: Item) -> None:
        """Called with the source before it is mapped, so that tables can use payloads' digests."""

    def precede(self, earlier: Item) -> None:
        """Called before `write` with the result for each earlier revision, oldest first."""

    def accompany(self, item: Item) -> None:
        """Called before `write` with the result for each of the target's `companions`."""

    def write(self, item: Item) -> None:
        """Called with the valid result. What must be closed belongs in `context.closing`."""
        with self.output.file(self.context.found.name + ".xml") as file:
            file.write(xmlio.serialise(item.root))


class Format:
    """A format that is one XML file. Others override what differs."""

    archival = False
    """Archival formats hold payloads and restricted records. All others are public catalogs."""
    access: Access | None = None
    """What its restrictions are, in and out. Without it, they are what its table writes in NEO3."""
    writable = True
    """False for a format that is only read."""
    signable = False
    """As a target: its writer signs with the run's key."""
    spent: tuple[str, ...] = ()
    """Children of the root that belong to one copy of a record and never return from a package."""
    companions: tuple[str, ...] = ()
    """As a target: formats that the same package is also mapped to, such as a card's folder."""
    writer: type[Writer] = Writer

    def __init__(self, name: str, schema: str) -> None:
        self.name = name
        """`family` or `family:variant`."""
        self.schema = schema

    @property
    def family(self) -> str:
        return self.name.partition(":")[0]

    def find_in_folder(self, folder: Path, name: str) -> Iterable[Found | Path] | None:
        """The items, if this format owns the folder. `name` is its place in the output.

        A path among them is an entry of the folder that is handed back, to be searched as usual.
        """
        return None

    def find_in_file(self, path: Path, head: xmlio.Head, name: str) -> Iterable[Found] | None:
        """The items, if the file is in this format."""
        return None

    def find_named(self, path: Path, head: xmlio.Head, name: str) -> Iterable[Found] | None:
        """The same, for a file that is named as an input and that no format has taken."""
        return None

    def sift(self, found: Iterator[Found], index: Index) -> Iterator[Found]:
        """Sees all that discovery finds, and may hold items back to compare them."""
        return found

    def read(self, context: Context) -> Item:
        return Item(self.name, xmlio.read(context.found.path, context.findings.append))

    def to_check(self, item: Item, context: Context) -> Element:
        """The tree to validate. A format may leave out what it tolerates, with its own finding."""
        return item.root

    def audit(self, item: Item, context: Context) -> str | None:
        """Checks beyond schema and rules, when validating or writing an archival format.

        Returns the item's fragment for `review`, if any.
        """
        return None

    def check_seals(self, item: Item, context: Context) -> None:
        """The part of `audit` that needs no payload: signatures, and the digest of the metadata."""

    def review(self, results: Iterable[Result], options: Options) -> Iterable[Result]:
        """Checks across all validated items of the family. `results` can be read many times."""
        return ()

    def origin(self, item: Item, context: Context) -> Origin | None:
        """What a package must hold of this source. None where a migration cannot be proved."""
        return None

    def origin_in(self, package: Item) -> Origin | None:
        """What a package does hold of a source in this format, by its own bytes."""
        return None

    def held(self, package: Element) -> Element | None:
        """The record of another format that a package was made from and holds whole."""
        return None

    def described(self, package: Element) -> dict[tuple[str, str], list[Element]]:
        """A package's descriptive values by kind. Those of one kind can stand for each other."""
        return {}

    def adopt(self, record: Element, context: Context) -> Item | None:
        """The item for a record that a package held, if it is in this format."""
        return None

    def restore(self, item: Item) -> tuple[str, Iterator[bytes]]:
        """The name and bytes of the file that a package was migrated from."""
        raise NotImplementedError

    def is_amended(self, item: Item) -> bool:
        return False

    def revisions(self, item: Item, context: Context) -> list[Item]:
        """The item as it was before each amendment, oldest first."""
        return []

    def carried_schemas(self, item: Item) -> Mapping[str, Payload]:
        """The XSD files that came with an item, by their names."""
        return {}

    def label(self, item: Item) -> tuple[str, str]:
        """The record's identifier and title, as far as it states them."""
        root = item.root
        return root.findtext("{*}identifier", ""), root.findtext("{*}title", "")

    def amendment(self, item: Item, context: Context) -> Amendment | None:
        """The means to change an item, if the format can tell of changes."""
        return None

    def annotate(self, item: Item) -> None:
        """Before a table reads an item: link its payloads, and add `cw:` attributes."""

    def choose(self, item: Item) -> Format:
        """As a target: the variant to write this package as."""
        return self

    def collect(self, results: Iterable[Result], output: Output, options: Options) -> None:
        """As a target: write what all items share. `results` can be read many times."""
