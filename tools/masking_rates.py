"""How often masking is right and wrong: python tools/masking_rates.py [FOLDER OF XML HARVESTS]"""

from __future__ import annotations

import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from lxml import etree

from crosswalk.access.numbers import KINDS, Hit, find

LABELLED = Path(__file__).parents[1] / "fixtures" / "access" / "personal-data.txt"
_LABEL = re.compile(r"\{(\w+):(.*?)\}")


def labelled() -> Iterator[tuple[str, set[Hit]]]:
    """Each text of the set, and what should be masked in it."""
    for line in LABELLED.read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            hits = set()
            for label in _LABEL.finditer(line):
                start = len(_LABEL.sub(r"\2", line[: label.start()]))
                hits.add(Hit(label[1], start, start + len(label[2])))
            yield _LABEL.sub(r"\2", line), hits


def outcomes() -> Iterator[tuple[str, str, str]]:
    """`right`, `missed` or `wrong`, the kind, and the text. Right means its kind and its extent."""
    for text, wanted in labelled():
        found = set(find(text, KINDS))
        groups = {"right": found & wanted, "missed": wanted - found, "wrong": found - wanted}
        yield from ((name, hit.kind, text) for name, hits in groups.items() for hit in hits)


def harvested(folder: Path) -> Iterator[str]:
    parser = etree.XMLParser(resolve_entities=False, recover=True)
    for path in sorted(folder.glob("*.xml")):
        elements = etree.fromstring(path.read_bytes(), parser).iter(etree.Element)
        yield from (one.text for one in elements if one.text and one.text.strip())


def main() -> None:
    results = list(outcomes())
    counts = Counter((name, kind) for name, kind, _ in results)
    clean = sum(not hits for _, hits in labelled())
    print(f"{len(list(labelled()))} texts, {clean} of them without personal data")
    for kind in KINDS:
        print(kind, *(f"{name} {counts[name, kind]}" for name in ("right", "missed", "wrong")))
    print(*(f"{name} {kind}: {text}" for name, kind, text in results if name != "right"), sep="\n")
    for folder in sys.argv[1:]:
        texts = list(harvested(Path(folder)))
        hits = [(hit, text) for text in texts for hit in find(text, KINDS)]
        numeric = sum(bool(re.search(r"\d{4}", text)) for text in texts)
        print(f"{folder}: {len(texts)} values, {numeric} with four digits, {len(hits)} maskings")
        for hit, text in hits:
            print(hit.kind, repr(text[max(hit.start - 30, 0) : hit.end + 10]))


if __name__ == "__main__":
    main()
