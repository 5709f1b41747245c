"""Writes one card and its attachments. What depends on other cards is left to `assembly`."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, replace

from lxml import etree

from crosswalk.core import limits
from crosswalk.core.item import Context, Item, Payload
from crosswalk.formats.base import Writer
from crosswalk.formats.cards import attachments, filenames, restrictions, spelling
from crosswalk.formats.cards.facts import Facts, facts_of, parts_of
from crosswalk.formats.cards.filenames import DOCUMENT, END, FOLDER, PART, START, FileName, key
from crosswalk.formats.cards.reader import KEPT
from crosswalk.io import xmlio
from crosswalk.io.names import on_disk, safe_name
from crosswalk.io.output import WORK_FOLDER, Output, flushed
from crosswalk.io.xmlio import Element

NO_DEPARTMENT = "0000000"


@dataclass(frozen=True)
class Share:
    """One item's share of a transfer."""

    kind: str
    department: str
    stamp: str
    year: str
    card_id: str
    folder_id: str
    start: Facts
    """The values of the start file that the record once came with."""
    card: str = ""
    """The card as XML, unless it has been written already."""
    folder: str = ""
    """A folder card made from the record, for when the transfer gets no better one."""
    host: str = ""
    """For a part: a document card made from it, for when its own card does not come."""
    day: str = ""
    """When the record was made. The period of a new transfer must take that in."""

    def path(self, role: str, card_id: str = "") -> str:
        return f"{self.stamp}/{FileName(role, self.department, self.stamp, self.year, card_id)}"


class CardWriter(Writer):
    def __init__(self, output: Output, context: Context) -> None:
        super().__init__(output, context)
        self._companions: dict[str, Element] = {}
        self._came_in: FileName | None = None
        self._start: Facts = {}

    def receive(self, source: Item) -> None:
        """A record that came in a transfer goes back into one of the same name."""
        for payload in source.payloads.values():
            if payload.content and payload.size is None:
                payload.sha512()  # measures it, since a card states the size of each file
            named = filenames.parse(payload.name) if payload.path.startswith(KEPT) else None
            if named and named.role == START and _is_proper(named):
                root = xmlio.parse(payload.read(limits.METADATA_BYTES), lambda _: None)
                self._came_in, self._start = named, facts_of(spelling.tidied(root))

    def accompany(self, item: Item) -> None:
        self._companions[item.format.partition(":")[2]] = item.root

    def write(self, item: Item) -> None:
        kind = item.format.partition(":")[2]
        share = self._share(kind, item.root)
        if kind == PART:
            host = self._companions[DOCUMENT]
            self._claim_id(host, share.stamp)
            share = replace(share, card=_text(item.root), host=_text(host))
            self._hand_over(share, [share.path(END)])
            return
        scope = share.path(START) if kind == FOLDER else share.stamp
        share = replace(share, card_id=self._claim_id(item.root, scope))
        attachments.check(item, self.context)
        self._write_files(item, f"{share.stamp}/{safe_name(share.card_id)}")
        if kind == FOLDER or parts_of(item.root) or restrictions.inherits(item.root):
            self._hand_over(
                replace(share, card=_text(item.root)), [share.path(kind, share.card_id)]
            )
        else:
            with self.output.file(share.path(kind, share.card_id)) as file:
                file.write(xmlio.serialise(item.root))
            self._hand_over(share, [])

    def _hand_over(self, share: Share, names: list[str]) -> None:
        self.fragment = json.dumps(vars(share), ensure_ascii=False)
        self.shared = names

    def _share(self, kind: str, root: Element) -> Share:
        folder = self._companions.get(FOLDER, root)
        if self._came_in:
            department, stamp = self._came_in.department, self._came_in.stamp
        else:
            department = folder.findtext("*/head_info/org_cd") or ""
            stamp = self.context.options.started.strftime("%Y%m%d%H%M%S")
        year = self._start.get("transyear", "")
        return Share(
            kind,
            department if filenames.is_department(department) else NO_DEPARTMENT,
            stamp,
            year if len(year) == 4 and year.isascii() and year.isdecimal() else stamp[:4],
            spelling.card_id(root),
            root.findtext("*/manage_info/folder_id") or spelling.card_id(folder),
            self._start,
            folder="" if kind == FOLDER else _text(folder),
            day="" if kind == FOLDER else folder.findtext("*/*/folder_start_dtime", "")[:8],
        )

    def _claim_id(self, root: Element, scope: str) -> str:
        """Two records may bring one ID. The first keeps it, and the other is given a new one."""
        wanted, own = spelling.card_id(root), _digest(self.context.found.name)
        claim = self.output.folder / WORK_FOLDER / "card-ids" / _digest(f"{scope} {key(wanted)}")
        claim.parent.mkdir(parents=True, exist_ok=True)
        try:
            with claim.open("x", encoding="ascii") as file:
                file.write(own)
        except FileExistsError:
            if claim.read_text(encoding="ascii") != own:
                root[0][0].text = given = f"{wanted[:22]}-{own[:12]}"
                self.context.note("card-id-changed", id=wanted, given=given)
                return given
        return wanted

    def _write_files(self, item: Item, folder: str) -> None:
        """A file is stored under its name, or under its ID if another file has that name."""
        stored: dict[str, Payload] = {}
        draft = None
        for one in attachments.attachments_of(item.root):
            if (payload := item.payloads.get(item.links.get(one.element, ""))) is None:
                continue
            namesake = stored.get(key(one.name))
            name = one.name if namesake is None else one.file_id
            twin = stored.get(key(name), namesake)
            if twin is None or twin.sha512() != payload.sha512():
                draft = draft or self.output.directory(folder)
                with flushed(draft / on_disk(safe_name(name))) as file:
                    file.writelines(payload.chunks())
                stored[key(name)] = payload


def _is_proper(named: FileName) -> bool:
    return filenames.is_department(named.department) and len(named.stamp) == 14


def _text(root: Element) -> str:
    return etree.tostring(root, encoding="unicode")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]
