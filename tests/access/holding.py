"""A generated holding with every kind of restriction, and what a catalog may say of each record."""

import random
import re
from typing import NamedTuple

from tests.catalog.support import dc_record, written
from tests.support import FIXTURES, converted, edit_package

FULL, LIST, WITHHELD, SECRET = range(4)
CARDS = FIXTURES / "cards" / "transfer" / "input"


def access(control, reason="", due=""):
    fields = {"Control": control, "Reason": reason, "Due": due}
    inside = "".join(f"<ExternalAccess{k}>{v}</ExternalAccess{k}>" for k, v in fields.items() if v)
    return f"<ExternalAccessCon>{inside}</ExternalAccessCon>"


def secrecy(level):
    return f"<SecurityCon><SecurityLevel>{level}</SecurityLevel></SecurityCon>"


def scope(text):
    return f"<InternalAccessScope>{text}</InternalAccessScope>"


OPEN = access("공개")
RIGHTS = {
    "open": (FULL, [OPEN, scope("1") + OPEN, scope("처리과 직원 전체") + OPEN]),
    "not-secret": (FULL, [secrecy("일반") + access("공개", "해당없음")]),
    "limit-passed": (FULL, [access("공개", due="2001-01-01T00:00:00")]),
    "partial": (LIST, [access("부분공개", "6호"), access("부분 공개", "개인정보")]),
    "closed": (WITHHELD, [access("비공개", "5호"), access("비 공 개", "내부 검토", "2001-01-01")]),
    "two-statements": (WITHHELD, [OPEN + access("비공개", "5호")]),
    "unknown": (WITHHELD, [access("공개(일부)")]),
    "ground": (WITHHELD, [access("공개", "6호"), access("공개", "개인정보")]),
    "limit": (WITHHELD, [access("공개", due="2949-12-31T00:00:00"), access("공개", due="영구")]),
    "unreadable": (WITHHELD, [scope("0") + OPEN, scope("열람불가") + OPEN]),
    "secret": (SECRET, [secrecy("Ⅱ급비밀") + OPEN, secrecy("대외비") + access("비공개", "2호")]),
}
"""For each kind, the level and some ways to write it in RightsCon."""
CARD_EDITS = {
    "open": (FULL, "", ""),
    "partial": (LIST, "<open_div_cd>1<(.*?)NNNNNNNN", r"<open_div_cd>2<\1NNNNNYNN"),
    "ground": (WITHHELD, "NNNNNNNN", "NNNNNYNN"),
    "unknown": (WITHHELD, "<open_div_cd>1", "<open_div_cd>9"),
    "unstated": (WITHHELD, "<open_div_cd>1</open_div_cd>", ""),
    "limit": (WITHHELD, "<creat_dtime>", r"<open_limit_date>29491231000000</open_limit_date>\g<0>"),
    "unreadable": (WITHHELD, "<read_range>1", "<read_range>0"),
    "discontinued": (WITHHELD, "<close_type_cd>0", "<close_type_cd>1"),
    "recalled": (WITHHELD, "<recall_type_cd>0", "<recall_type_cd>1"),
}
CATALOG_RIGHTS = {
    "none": (FULL, ["CC BY 4.0", "공공누리 제1유형", "© 2020 새솔군"]),
    "partial": (LIST, ["부분공개", "부분 공개(6호)"]),
    "closed": (WITHHELD, ["비공개", "비 공 개", "非公開"]),
    "secret": (SECRET, ["대외비", "Ⅲ급 비밀", "2급비밀"]),
}
PART = (
    "<dtch_reg_info><dtch_reg_no>1</dtch_reg_no><record_detl_type_cd>06</record_detl_type_cd>"
    "<elec_type_cd>1</elec_type_cd><record_title>{}</record_title><read_range>1</read_range>"
    "<open_div_cd>1</open_div_cd><open_limit_part>NNNNNNNN</open_limit_part></dtch_reg_info>"
)


class Word(NamedTuple):
    """A text that stands in one place, and the level of the record that it belongs to."""

    text: str
    level: int
    role: str
    """A `title` must come out where allowed, and a `summary` may. A `folder` is a title that a
    record quotes, and may come out with it. A `note` never does."""


class Holding:
    def __init__(self, folder, seed, third=None):
        """With `third` 0, 1 or 2, it has only that third of the kinds."""
        self.folder, self.words = folder / "holding", []
        self._rng, self._scratch, self._count = random.Random(seed), folder / "scratch", 0
        self._share = slice(None) if third is None else slice(third, None, 3)
        ways = {kind: (level, self._rng.choice(one)) for kind, (level, one) in RIGHTS.items()}
        records = [(kind, *way) for kind, way in ways.items()]
        records += [("unstated", WITHHELD, ""), ("open-order", FULL, OPEN, "지시사항")]
        records += [("open-with-a-note", FULL, OPEN, "문서관리카드", True)]
        for record in records[self._share]:
            self._record(*record)
        self._designated()
        kinds = ("open", "partial", "closed", "secret", self._rng.choice(list(RIGHTS)))
        for file in [*((kind, *ways[kind]) for kind in kinds), ("unstated", LIST, "")][self._share]:
            self._file(*file)
        self._transfer()
        for kind, (level, spellings) in list(CATALOG_RIGHTS.items())[self._share]:
            self._catalogued(kind, level, self._rng.choice(spellings))

    def word(self, kind, level, role="title"):
        self._count += 1
        self.words.append(Word(f"{role}.{kind}.{self._count}.", level, role))
        return self.words[-1].text

    def _neo(self, fixture, rights, folder, *pairs):
        text = (FIXTURES / "neo2" / fixture).read_text(encoding="utf-8")
        text = re.sub("<RightsCon>.*</RightsCon>", "", text, flags=re.DOTALL)
        rights = rights and f"<RightsCon>{rights}</RightsCon>"
        text = re.sub("(?=<ManagementHistoryCon>|</FileMetadata>)", rights, text, count=1)
        assert rights in text
        number = f"{self._count:04}"
        for old, new in (*pairs, ("F0007", f"F{number}"), ("0012<", f"{number}<")):
            text = text.replace(old, new)
        return written((folder or self.folder) / f"{number}.neo", text)

    def _record(self, kind, level, rights, card="", noted=False, folder=None):
        card = card or self._rng.choice(["문서관리카드", "메모보고", "지시사항", "전자심의"])
        note = (
            "<DescriptionCon><DescriptionType>관리정보</DescriptionType><DescriptionText>"
            f"{self.word(kind, level, 'note')}</DescriptionText></DescriptionCon>"
        )
        noted = noted or self._rng.random() < 0.3
        return self._neo(
            "record.neo",
            rights,
            folder,
            ("새솔산 둘레길 보수 계획", self.word(kind, level)),
            ("둘레길 3개 구간", self.word(kind, level, "summary")),
            ("숲길 조성 및 관리", self.word(kind, level, "folder")),
            ("</DescriptionCon>", "</DescriptionCon>" + note * noted),
            (">문서관리카드<", f">{card}<"),
            ("박바다", self.word(kind + "-approver", level, "note")),
        )

    def _designated(self):
        source = self._record("designated", WITHHELD, OPEN, folder=self._scratch)
        package = converted(source, "neo3", self._scratch / "designated")
        designation = "<DesignationAccessCon>감사관</DesignationAccessCon>"
        edit_package(package, "</RightsCon>", designation + "</RightsCon>")
        package.rename(self.folder / package.name)

    def _file(self, kind, level, rights):
        title = "숲길 조성 및 관리", self.word(f"file-{kind}", level)
        member = "새솔산 둘레길 보수 계획", self.word("member", level, "note")
        self._neo("folder.neo", rights, None, title, member)

    def _transfer(self):
        for task, level, reading in (("T1", LIST, "1"), ("T2", WITHHELD, "0")):
            title = self.word("folder-card", level)
            edits = (
                ("TASK02", task),
                ("독서 진흥", title),
                ("<read_range>1", f"<read_range>{reading}"),
            )
            self._card("A0_2022_TASK02", f"A0_2022_{task}", *edits)
        for kind, (level, old, new) in list(CARD_EDITS.items())[self._share]:
            memo = kind == "recalled" or (
                old.startswith(("<open", "N")) and self._rng.random() < 0.5
            )
            handed_down = kind in ("limit", "unreadable", "discontinued")
            self._member(kind, level, memo, "T1", level if handed_down else FULL, (old, new))
        for memo in (False, True)[self._share]:
            self._member("in-a-closed-folder", WITHHELD, memo, "T2", WITHHELD)
        for word in ("start", "end"):
            (path,) = CARDS.glob(f"*_TRANS_{word}_*")
            written(self.folder / "transfer" / path.name, path.read_text(encoding="utf-8"))
        start = next((self.folder / "transfer").glob("*_start_*"))
        text = start.read_text(encoding="utf-8")
        for number in range(5):
            count = len(list(start.parent.glob(f"*_A{number}_*")))
            text = re.sub(f"(?<=<a{number}_no>)[0-9]+", str(count), text)
        written(start, text)

    def _member(self, kind, level, memo, task, part_level, *edits):
        title = self.word(f"card-{kind}", level)
        role, card = ("A2", "MEMO01") if memo else ("A1", "DOC02")
        own = f"C{self._count}"
        part = "" if memo else PART.format(self.word(f"part-{kind}", part_level))
        self._card(
            f"{role}_2022_{card}",
            f"{role}_2022_{own}",
            ("<open_div_cd>3(.*?)NNNNYNNN", r"<open_div_cd>1\1NNNNNNNN"),
            ("<elec_type_cd>0", "<elec_type_cd>1"),
            (r"<(\w*attach_info)>.*?</\1>", ""),
            (r"<(\w*attach_info)>.*?</\1>", ""),
            ("(?<=<record_title>).*?(?=</record_title>)", title),
            (card, own),
            ("TASK01", task),
            *edits,
            ("</Identifier>", part + "</Identifier>"),
        )

    def _card(self, old_name, new_name, *edits):
        (path,) = CARDS.glob(f"*_{old_name}_*")
        text = path.read_text(encoding="utf-8")
        for old, new in edits:
            text = re.sub(old, new, text, count=1, flags=re.DOTALL)
        written(self.folder / "transfer" / path.name.replace(old_name, new_name), text)

    def _catalogued(self, kind, level, rights):
        values = {
            "title": self.word(f"dc-{kind}", level),
            "description": self.word(f"dc-{kind}", level, "summary"),
            "identifier": f"DC{self._count}",
            "rights": rights,
        }
        inside = "".join(f"<dc:{name}>{text}</dc:{name}>" for name, text in values.items())
        written(self.folder / f"dc-{self._count}.xml", dc_record(inside))
