"""Answers each validated transfer with the standard's receipts (NAK 29-1 5.8 to 5.10)."""

from __future__ import annotations

import contextlib
import json
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from lxml import etree

from crosswalk.core.causes import cause_of
from crosswalk.core.findings import Finding, Language, Problem, finding
from crosswalk.core.results import Result
from crosswalk.core.settings import Options
from crosswalk.formats.cards import filenames
from crosswalk.formats.cards.filenames import ACCEPT, FAULT, KINDS, RECEIPTS, RETURN
from crosswalk.formats.cards.notices import Fields, exchange
from crosswalk.formats.cards.returns import Card, Returns
from crosswalk.formats.cards.transfer import Transfer
from crosswalk.io import xmlio
from crosswalk.io.names import extended, on_disk, readable
from crosswalk.io.output import WORK_FOLDER, Output
from crosswalk.io.xmlio import Element

_MARK = " Crosswalk "
"""A comment in each receipt. Only files that have it are ever replaced."""
_LONGEST_REASON = 500
_ADDRESS_LENGTHS = {"send_ip": 40, "send_port": 10, "recv_ip": 40, "recv_port": 10}


def ticket(transfer: Transfer, file: str, card_id: str, folder_id: str) -> str:
    """What a card's result must say for its transfer to be answered."""
    about = {
        "place": readable(str(transfer.index.folder)),
        "start": transfer.start_name,
        "cards": sum(transfer.counts[kind] for kind in KINDS),
        "names": {role: transfer.name_of(role) for role in RECEIPTS},
        "department": transfer.department,
        "addresses": {name: transfer.facts.get(name, "") for name in _ADDRESS_LENGTHS},
    }
    return json.dumps([about, file, card_id, folder_id])


@dataclass
class _Answer:
    source: str
    """The item that speaks for the transfer as a whole."""
    place: str
    start: str
    cards: int
    names: dict[str, str]
    department: str
    addresses: dict[str, str]
    seen: int = 0
    faults: list[tuple[str, str]] = field(default_factory=list)
    """The file at fault, and what is wrong."""
    folders: dict[str, list[str]] = field(default_factory=dict)
    """Every folder card's ID, with what is wrong in it."""
    returns: dict[str, list[str]] = field(default_factory=dict)
    """The archivist's own reasons, by folder card. They are no faults of reception."""

    def take(self, result: Result, file: str, folder_id: str, lang: Language) -> None:
        self.seen += 1
        self.folders.setdefault(folder_id, [])
        for one in result.findings:
            if one.level == "error":
                self.add(one, one.file or file, folder_id, lang)

    def add(self, fault: Finding, file: str, folder_id: str, lang: Language) -> None:
        self.faults.append((file, Problem(replace(fault, file="")).text(lang)))
        named = filenames.parse(fault.file)
        if named:  # a notice, which belongs to the folder card in its name or to none
            folder_id = named.card_id
        self.folders.setdefault(folder_id, []).append(f"{file}: {fault.text(lang)}")

    def documents(self) -> dict[str, Element]:
        address = {k: text[: _ADDRESS_LENGTHS[k]] for k, text in self.addresses.items()}
        parties: list[tuple[str, Fields]] = [  # an answer goes the other way
            ("send_info", [("send_ip", address["recv_ip"]), ("send_port", address["recv_port"])]),
            ("recv_info", [("recv_ip", address["send_ip"]), ("recv_port", address["send_port"])]),
        ]
        documents = {FAULT: exchange(*parties, ("fault", self._fault()))}
        if not (self.faults or self.returns):
            documents[ACCEPT] = exchange(*parties)
        elif returned := list(self._returned()):
            documents[RETURN] = exchange(*parties, *returned)
        return documents

    def _fault(self) -> Fields:
        yield "faultcode", "1" if self.faults else "0"
        if self.faults:
            yield "fault_orgcode", self.department[:7]
        for file, cause in self.faults:
            yield "datafault_info", [("xmlfile_nm", file), ("datafault_desc", _cut(cause, 1000))]

    def _returned(self) -> Iterator[tuple[str, Fields]]:
        """Where no single folder card is to blame, all of them go back."""
        blamed = {card: causes for card, causes in self.folders.items() if card and causes}
        for card in filter(None, self.folders):
            causes = blamed.get(card, []) if blamed else self.folders.get("", [])
            if reasons := [*self.returns.get(card, []), *self.returns.get("", []), *causes]:
                reason = _cut("\n".join(reasons), _LONGEST_REASON)
                yield "return_info", [("return_fileid", card[:35]), ("return_desc", reason)]


def _cut(message: str, length: int) -> str:
    return message if len(message) <= length else message[: length - 1] + "…"


def write_receipts(results: Iterable[Result], folder: Path, options: Options) -> Iterator[Result]:
    """Yields what is to be said of the answers. A wrong row of returns prevents them all."""
    returns = Returns(options.returns)
    answers = _answers(results, returns, options.lang)
    if faults := [fault for row in returns.rows if (fault := row.fault)]:
        yield Result(returns.name, "failed", "cards", findings=[*faults, *returns.passed_over])
        return
    if returns.passed_over:
        yield Result.about(returns.name, returns.passed_over)
    for row in returns.rows:
        (card,) = row.matches.values()
        returned = finding("card-returned", reason=row.reason)
        reasons = answers[card.transfer].returns.setdefault(card.folder_id, [])
        reasons.append(row.reason if card.id == card.folder_id else f"{card.id}: {row.reason}")
        too_long = len("\n".join(reasons)) > _LONGEST_REASON
        cut = [finding("return-reason-cut", id=card.folder_id)] if too_long else []
        yield Result(card.source, "failed", "cards", findings=[returned, *cut])
    namesakes: Counter[str] = Counter()
    for path, answer in sorted(answers.items(), key=lambda pair: pair[1].place):
        namesakes[answer.names[FAULT]] += 1
        copy = namesakes[answer.names[FAULT]]
        documents = answer.documents()
        if options.hold_accept and documents.pop(ACCEPT, None) is not None:
            held = finding("accept-held", name=answer.names[ACCEPT])
            yield Result(answer.source, "valid", "cards", findings=[held])
        try:
            _write(answer, documents, extended(folder if copy == 1 else folder / str(copy)))
        except (Problem, OSError) as error:
            yield Result(path, "failed", "cards", findings=[cause_of(error)])


def _answers(results: Iterable[Result], returns: Returns, lang: Language) -> dict[str, _Answer]:
    """By the path of each transfer's start file."""
    answers: dict[str, _Answer] = {}
    for result in results:
        if result.fragment:
            about, file, card_id, folder_id = json.loads(result.fragment)
            path = f"{about['place']}/{about['start']}"
            if path not in answers:
                answers[path] = _Answer(result.source, **about)
            answers[path].take(result, file, folder_id, lang)
            returns.match(Card(path, file, card_id, folder_id, result.source))
    for answer in answers.values():
        if answer.seen < answer.cards:
            unseen = finding("cards-unchecked", count=answer.cards - answer.seen)
            answer.add(unseen, answer.start, "", lang)
    return answers


def _write(answer: _Answer, documents: dict[str, Element], folder: Path) -> None:
    """An earlier answer is withdrawn first, so that an ACCEPT never stands beside a RETURN."""
    for name in answer.names.values():
        earlier = folder / on_disk(name)
        if earlier.is_file() and f"<!--{_MARK}-->".encode() in xmlio.peek(earlier).data:
            earlier.unlink()
    output = Output(folder)
    try:
        for role, root in documents.items():
            root.insert(0, etree.Comment(_MARK))
            with output.file(answer.names[role]) as file:
                file.write(xmlio.serialise(root))
        output.commit()
    finally:
        output.discard()
        with contextlib.suppress(OSError):  # another run may be using them
            (folder / WORK_FOLDER / "drafts").rmdir()
            (folder / WORK_FOLDER).rmdir()
