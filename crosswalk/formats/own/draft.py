"""A first table for a new source: guesses from the names in its samples."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.patterns import regex
from crosswalk.core.resources import TABLE_SUFFIXES, Library
from crosswalk.formats import HUB
from crosswalk.formats.own import is_name
from crosswalk.formats.own.profile import Filled, Profile, profile_of
from crosswalk.formats.own.signs import SHEET
from crosswalk.io.names import composed
from crosswalk.io.sheets import EXCEL_ENCODING, Cells, guarded, read_sheet

_METADATA = "PreservationDescInfo/ObjectContent/Record/RecordMetadata"
_GUESS = "추정 (guess)"
_ALWAYS = "이름이 무엇이든 제한만 적은 칸을 읽음"
_RESTRICTIONS = ("$access", "$security")
_DISCLOSURES = {"공개", "부분공개", "비공개"}
_ABOUT_ACCESS = regex("(?:일|일자|일시|기간|기한|사유|근거|부분|방법)(?:_|$)")
"""공개일자 and 비공개사유 are not 공개구분."""
_WORD = regex(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_A-Za-z]+")
_ELSEWHERE = regex(r"(?i)relat|host|series|parent|refer|cit(e|ation)|journal|revision|chang")
"""What stands below such an element describes something else."""
_PRIVATE = regex(r"(?i)주민|전화|계좌|카드|phone|tel|ssn|resident|passport|mail|passw")


class Guess(NamedTuple):
    rule: Cells
    paths: list[tuple[str, ...]]
    """Empty where the row reads only what its rule `always` does."""

    @property
    def source(self) -> str:
        return ", ".join(filter(None, [self.rule.get("always"), *map(_spelt, self.paths)]))


class Draft(NamedTuple):
    table: Path
    profile_file: Path
    profile: Profile
    guesses: list[Guess]

    def lines(self) -> Iterator[list[str]]:
        """Each path, the records that fill it, their share, its guessed target and examples."""
        total = self.profile.records.total()
        targets = {path: one.rule["target"] for one in self.guesses for path in one.paths}
        for path, filled in self.profile.paths.items():
            share, examples = f"{filled.records / total:.0%}", " | ".join(filled.examples)
            yield [_spelt(path), str(filled.records), share, targets.get(path, ""), examples]


def draft(name: str, samples: Sequence[Path], folder: Path, record: str | None = None) -> Draft:
    """Writes `NAME-to-neo3.csv` and `NAME-profile.csv`. A table that is there is never touched."""
    name = composed(name)
    if not is_name(name) or name == SHEET or "-to-" in f"{name}-":
        raise UsageError(finding("source-name-wrong", name=name))
    table = folder / f"{name}-to-{HUB}.csv"
    if there := next(filter(Path.exists, map(table.with_suffix, TABLE_SUFFIXES)), None):
        raise UsageError(finding("draft-exists", file=there))
    guesses = Library.open(folder if folder.is_dir() else None).table("own/guesses")
    rules = [cells for _, cells in read_sheet(guesses, ["target", "words"])] if guesses else []
    words = (
        word for rule in rules if "MainTitle" in rule["target"] for word in rule["words"].split()
    )
    titles = [word for word in words if word not in ("label", "name")]
    profile = profile_of(samples, record, lambda tag: bool(_likeness(tag, titles)))
    made = Draft(table, folder / f"{name}-profile.csv", profile, _guesses(profile, rules))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(finding("folder-unusable", name=folder, cause=error.strerror)) from None
    header = ["path", "records", "filled", "guess", "examples"]
    _write(made.profile_file, header, (list(map(guarded, line)) for line in made.lines()))
    _write(table, ["target", "source", "via", "default", "basis", "note"], _rows(made))
    return made


def _rows(made: Draft) -> Iterator[list[str]]:
    total = made.profile.records.total()
    for record in made.profile.records:
        note = f"<{record}> 하나가 기록물건 하나. 아래 행이 읽지 않는 값은 모두 패키지에 보관됨"
        yield ["/NEO3", record, "", "", "", note]
        yield [_METADATA, "", "", "", "M11", ""] if made.guesses else []
        for guess in made.guesses:
            note = f"{_GUESS if guess.paths else _ALWAYS}: {guess.rule['note']}"
            for filled in (made.profile.paths[path] for path in guess.paths[:1]):
                note += f". 표본 {total}건 중 {filled.records}건"
                note += "".join(f". 예: {example}" for example in filled.examples[:1])
            yield [f"…/{guess.rule['target']}", guess.source, guess.rule["via"], "", "", note]
    yield ["", "", "names/own", "", "", "{ } 안의 이름을 정한 표"]


def _write(path: Path, header: list[str], rows: Iterable[list[str]]) -> None:
    csv.writer(text := io.StringIO()).writerows([header, *rows])
    path.write_bytes(text.getvalue().encode(EXCEL_ENCODING))


def _spelt(path: tuple[str, ...]) -> str:
    """Excel takes a cell that begins with @ for a formula."""
    return "./" * path[0].startswith("@") + "/".join(path)


def _guesses(profile: Profile, rules: list[Cells]) -> list[Guess]:
    """The surest guess is made first, and a path serves only one. Every restriction counts."""
    total = profile.records.total()
    scores = [
        (score + 2 * filled.records / total, -place, number, path)
        for number, rule in enumerate(rules)
        for place, (path, filled) in enumerate(profile.paths.items())
        if (score := _score(rule, path, filled)) is not None
    ]
    chosen: dict[int, list[tuple[str, ...]]] = {}
    for *_, number, path in sorted(scores, reverse=True):
        target, first = rules[number]["target"], chosen.get(number, [path])[0]
        beside = target == "SubjectCon" and len(path) > 1 and path[:-1] == first[:-1]
        taken = any(path in paths for paths in chosen.values())
        if target in _RESTRICTIONS or (not taken and (path == first or beside)):
            chosen.setdefault(number, []).append(path)
    guesses = (Guess(rule, chosen.get(number, [])) for number, rule in enumerate(rules))
    return [guess for guess in guesses if guess.source]


def _score(rule: Cells, path: tuple[str, ...], filled: Filled) -> float | None:
    """Higher for an earlier word of the rule, the whole name, and a place near the record."""
    *above, last = map(_name, path)
    words, target = rule["words"].split(), rule["target"]
    if target == "$access" and _DISCLOSURES.intersection(filled.examples):
        return 20
    likeness = _likeness(last, words)
    if above and _key(last) in rule["inner"].split() and (outer := _likeness(above[-1], words)):
        likeness = max(likeness, outer + 1 - rule["inner"].split().index(_key(last)) / 20)
    if target in _RESTRICTIONS:
        in_part = not (last.isascii() or (target == "$access" and _ABOUT_ACCESS.search(last)))
        return likeness if likeness and (likeness > 8 or in_part) else None
    if not (filled.records or target.startswith("RightsCon/")):
        return None
    dated = any(re.search(r"\d{4}", example) for example in filled.examples)
    if not likeness or _PRIVATE.search(last) or (target == "$date" and not dated):
        return None
    if path[-1].startswith("@") and above and likeness < 8:
        return None
    elsewhere = any(map(_ELSEWHERE.search, above))
    return likeness - 0.7 * len(above) - 4 * elsewhere - path[-1].startswith("@") * len(path)


def _likeness(name: str, words: list[str]) -> float:
    """Between 8 and 12 for a whole name, and between 3 and 7 for a part of one."""
    parts = [part.lower() for part in _WORD.findall(name)]
    for base, fits in (
        (12, lambda word: word == _key(name)),
        (7, lambda word: word in parts if word.isascii() else word in name),
    ):
        if places := [place for place, word in enumerate(words) if fits(word)]:
            return base - 3.9 * places[0] / len(words)
    return 0


def _name(step: str) -> str:
    """What a step means: its attribute's value, if it has one."""
    keyed = re.search("='(.*)'", step)
    return (keyed[1] if keyed else step.lstrip("@")).rpartition(":")[2]


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
