"""The restrictions of a catalog record: what its rights say of access. A licence is none."""

from __future__ import annotations

import functools
import unicodedata
from collections.abc import Callable, Collection, Iterator

from lxml import etree

from crosswalk.core.item import Item
from crosswalk.core.patterns import regex
from crosswalk.formats import restrictions as r
from crosswalk.formats.restrictions import Access, Marks
from crosswalk.io.xmlio import Element, local_name, tag_of

_RIGHTS = ("{*}rights", "{*}accessRights", "{*}Rights", "{*}AccessRights", "{*}accessrights")
_HEADED = tuple("{*}" + name for name in ("권리", "공개구분", "공개여부", "비밀등급", "보안등급"))
"""Fields and columns that people add. Their name is a part of what they say."""
_ABSTRACT = "{http://purl.org/dc/terms/}abstract"
_DSPACE = "{*}dcvalue"
_NOT_LIFTED = r"(?!\W*(?:대상\W*|사유\W*|정보\W*)?[이가]?\W*(?:해제됨?\W*$|아님|없음|해당\W*없음))"
_SECRET = regex(
    r"(?:(?:(?<![a-z0-9])(?:i{1,3}|l{1,3}|[123])|[일이삼一二三])\W*[급級]\W*(?:비\s*밀|비(?![가-힣])|기밀|[秘祕]密)"
    r"|대외비(?![용교중율]|밀)|(?<![가-힣])대\s*외\s*비(?![가-힣])|대외\s*비밀|對外[秘祕]|극비|top\W*secret"
    r"|(?:비밀|기밀|보안)\W*(?:등급|구분|분류)?\W*(?:i{1,3}|[123])\W*급"
    r"|(?<![가-힣])(?:국가|군사)?(?:비밀|기밀)\s*(?:문서|기록물?|자료)"
    r"|비밀(?=\s*보호\s*기간\W*\d|\s*로\s*(?:분류|지정)[된됨])"
    r"|(?:^|[:,;]|등급|구분|[은는] )\W*(?:(?:국가|군사)?\s*(?:비\s*밀|기\s*밀)|[秘祕]密?|機密"
    r"|(?:i{1,3}|[123])\s*급|secret|(?:strictly )?confidential|classified)"
    r"(?=\W*$|\s*[(,;/.]|\s+[-–]|임|입니다))" + _NOT_LIFTED
)
_CLOSED = regex(
    r"(?:비공개|(?<![가-힣])비(?:\(非\))?[\s.·_-]*공\s*개|非\s*[公공]\s*[開开개]"
    r"|공개\s*(?:불가|금지|제한|보류|유보|안\s*[함됨]|하지\s*않)|(?:^|:)\W*미공개(?!\s*저작)"
    r"|공개\s*(?:여부\W*(?:n|no|부|x|아니[오요])|구분\W*3)(?!\w)"
    r"|(?:^|:)\W*(?:non\W?public|not public|not for public release|closed)\W*$)" + _NOT_LIFTED
)
_PARTIAL = regex(r"부\s*분\s*공\s*개|일부\s*공개|部分\s*公開|공개\s*구분\W*2(?!\w)")
_NOTICE = regex(r"무단[\w\s,·ㆍ]{0,30}?공개\s*(?:불가|금지|제한)")
"""A copyright notice: 무단 복제 및 공개 금지."""
_UNREADABLE = regex(
    r"열\s*람\s*(?:불\s*가|금지)|(?:^|:)\W*"
    r"(?:(?:열람|접근)\s*제한|제한\s*열람|restricted(?: access)?|access restricted)"
    r"(?=\W*$|\s*\()" + _NOT_LIFTED
)
_UNSEEN = regex("[\u00ad\u200b-\u200f\u2060\ufeff]")


class CatalogAccess(Access):
    def stated(self, item: Item, assumed: Collection[Element]) -> Marks:
        marks = {r.CATALOGUED}.union(*map(meaning, rights_in(item.root)))
        return marks | embargoes(item.root) if item.payloads else marks

    def note_fields(self, item: Item) -> Iterator[Element]:
        tops = item.root.iter(*_RIGHTS, _DSPACE, "{*}description")
        return (one for top in tops for one in top.iter())

    def add_note(self, item: Item, note: str, valid: Callable[[], bool]) -> None:
        """As rights, or in a profile without them as a description, wherever the schema allows."""
        root = item.root
        title = next(root.iterchildren("{*}title", "{*}identifier"), root)
        namespace = tag_of(title).removesuffix(local_name(title))
        for name, inner in (("rights", ""), ("description", ""), ("description", _ABSTRACT)):
            field = root.makeelement(namespace + name)
            (etree.SubElement(field, inner) if inner else field).text = note
            for place in range(len(root), -1, -1):
                root.insert(place, field)
                if valid():
                    return
                root.remove(field)
        texts = [one for top in root.iterchildren("{*}description") for one in top.iter()]
        if texts:
            r.append(texts[-1], note)


def rights_in(record: Element) -> Iterator[str]:
    """Each value by itself, also where qualifiers nest inside the element."""
    for rights in record.iter(*_RIGHTS, *_HEADED, _DSPACE):
        if rights.get("element", "rights") not in ("rights", "accessRights"):
            continue
        name = f"{local_name(rights)}: " * (not local_name(rights).isascii())
        yield from (f"{name}{text!s}" for text in rights.itertext())
        if len(rights):
            yield "".join(map(str, rights.itertext()))


def embargoes(record: Element) -> Marks:
    fields = (one for one in record.iter() if local_name(one).lower().startswith("embargo"))
    limits = (mark for one in fields for text in one.itertext() for mark in r.limit(str(text)))
    return {r.marked(r.EMBARGO, r.detail_of(mark)) for mark in limits}


@functools.lru_cache(maxsize=256)
def meaning(rights: str) -> frozenset[str]:
    text = _UNSEEN.sub("", unicodedata.normalize("NFKC", r.NOTE.sub("", rights))).strip()
    marks = r.noted([rights])
    if found := _SECRET.search(text.lower()):
        marks.add(r.marked(r.SECRET, text[found.start() : found.end()].strip(":; ")))
    for mark, pattern in ((r.CLOSED, _CLOSED), (r.PARTIAL, _PARTIAL), (r.UNREADABLE, _UNREADABLE)):
        if pattern.search(_NOTICE.sub("", text.lower())):
            marks.add(mark)
    return frozenset(marks | {r.OPEN} if r.word(text) == r.OPEN else marks)
