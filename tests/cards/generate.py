"""Whole transfers made from the schemas."""

import csv
import itertools
import random
import re

from lxml import etree

from crosswalk.core.resources import DATA
from crosswalk.formats.cards.filenames import KINDS
from tests.support.generate import any_text, generate, model_of

STAMP = "20200518093000"


def _rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


CODES = {
    name: [row["code"] for row in _rows(DATA / "mappings" / f"{rule['test'].split()[0]}.csv")]
    for rule in _rows(DATA / "schemas" / "cards" / "rules.csv")
    if rule["test"].startswith("codes/")
    for name in rule["element"].split()
}
TYPES = {}
for _schema in sorted((DATA / "schemas" / "cards").glob("*.xsd")):
    for _element in etree.parse(_schema).iterfind(".//{*}element[@type]"):
        TYPES[_element.get("name"), _element.get("{urn:crosswalk:schema}label")] = _element.get(
            "type"
        )
SHORTEST = {"agent_org_cd": 7, "agent_org_nm": 100, "agent_nm": 100, "record_title": 200}


def text(rng, decl):
    kind = TYPES[decl.name, decl.label]
    if decl.name in CODES:
        return rng.choice(CODES[decl.name])
    if "Date" in kind:
        day = f"{rng.randint(2005, 2020)}{rng.randint(1, 12):02}{rng.randint(1, 28):02}"
        times = [day, day + "000000", day + "134501", "99991231235959"]
        return rng.choice(times) if "Time" in kind else day
    if decl.name == "open_limit_part":
        return "".join(rng.choices("NNNY", k=8))
    if decl.name == "keywd":
        return rng.choice([",", ", ", " ;"]).join(any_text(rng, decl) for _ in range(3))
    longest = SHORTEST.get(decl.name) or int(re.sub(r"\D", "", kind) or 9000)
    if longest < 15:
        return str(rng.randrange(10**longest)).zfill(rng.choice([1, longest]))
    return "가" * longest if rng.random() < 0.05 else any_text(rng, decl)[:longest].strip()


def document(rng, name, full):
    (decl,) = model_of(f"cards/{name}.xsd").roots.values()

    def count(parent, child):
        return (
            1
            if child.name == "attach_info" and parent.tag == "head_info" and rng.random() < 0.5
            else None
        )

    return generate(rng, decl, full=full, text=text, count=count)


def put(root, **values):
    for name, value in values.items():
        root.find(f".//{name}").text = str(value)


def write_transfer(folder, seed, full=False):
    """One card of each kind, with what must agree between files made to agree."""
    rng, numbers = random.Random(seed), itertools.count(1)
    folder.mkdir()

    def save(word, root):
        (folder / f"1234567_TRANS_{word}_{STAMP}.xml").write_bytes(etree.tostring(root))

    folder_id = rng.choice(["F1", "F-2019-1", "과제_1"])
    for number, kind in enumerate(KINDS):
        card = document(rng, kind, full)
        card_id = folder_id if kind == "folder" else f"C{rng.choice('-_0')}{number}"
        put(card, folder_id=folder_id, **({} if kind == "folder" else {"record_id": card_id}))
        for place, part in enumerate(card.iter("dtch_reg_info"), 1):
            put(part, dtch_reg_no=rng.choice(["{}", "0{}"]).format(place))
        if (body := card.find("*/head_info/attach_info")) is not None:
            put(body, doc_type_cd="01")
        elif kind == "document":
            put(card, elec_type_cd="1")
        _attach(rng, card, folder / card_id, numbers)
        save(f"A{number}_2020_{card_id}", card)
    counts = {f"a{number}_no": 1 for number in range(1, 5)}
    start, end = document(rng, "start", full), document(rng, "folder-end", full)
    put(start, orgcode="1234567", transyear=2020, a0_no=1, **counts)
    put(end, **counts)
    save("start", start)
    save(f"FILEEND_{folder_id}", end)
    (folder / f"1234567_TRANS_end_{STAMP}.inf").touch()
    return folder


def _attach(rng, card, folder, numbers):
    """Names often repeat, as those of a file's versions do. A later one is stored by its ID."""
    for file_id in card.iter("orign_id", "orign_id_sub"):
        name, size = (
            file_id.getparent().xpath(f"*[starts-with(name(), '{start}')]")[0]
            for start in ("file_nm", "file_size")
        )
        file_id.text = f"FILE{next(numbers)}"
        name.text = rng.choice(["본문.hwp", "a & b.PDF", f"붙임 {file_id.text}.xlsx"])
        data = rng.randbytes(rng.randint(8, 99))
        size.text = str(len(data))
        folder.mkdir(exist_ok=True)
        (folder / (file_id.text if (folder / name.text).exists() else name.text)).write_bytes(data)
