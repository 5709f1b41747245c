"""Cards per second and peak memory as a transfer grows. See docs/benchmarks.md.

usage: python benchmarks/cards.py [CARDS ...]      (default: 1000 10000)
"""

import random
import re
import sys
import tempfile
from pathlib import Path

from harness import CROSSWALK, run

FIXTURE = Path(__file__).parent.parent / "fixtures" / "cards" / "transfer" / "input"
RECORDS = ("DOC01", "DOC02", "MEMO01", "ORD01", "AGENDA01")
COUNTS = (2, 1, 1, 1)
"""How many of RECORDS are of the kinds A1 to A4."""
SETS_IN_FOLDER = 20
FILE_BYTES = 10_000


def template(word: str) -> tuple[str, str]:
    """A fixture file's name and text. Without parts, each card gives one package."""
    path = next(FIXTURE.glob(f"*_TRANS_{word}_*"))
    text = re.sub(r"(?s)<dtch_reg_info>.*</dtch_reg_info>", "", path.read_text(encoding="utf-8"))
    return path.name, re.sub(r"(<file_size\w*>)\d+", rf"\g<1>{FILE_BYTES}", text)


def counted(text: str, sets: int, folders: int = 0) -> str:
    for number, count in enumerate([folders, *(sets * count for count in COUNTS)]):
        text = re.sub(rf"(?<=<a{number}_no>)\d+", str(count), text)
    return re.sub(r"(?<=<record_reg_cnt>)\d+", str(sets * len(RECORDS)), text)


def write_transfer(folder: Path, cards: int) -> Path:
    """Copies of the fixture's five records, a hundred to each folder card."""
    folder.mkdir()
    payload, sets = random.Random(0).randbytes(FILE_BYTES), cards // len(RECORDS)

    def save(name: str, text: str, ids: dict[str, str]) -> None:
        for old, new in ids.items():
            name, text = name.replace(old, new), text.replace(old, new)
        (folder / name).write_text(text, encoding="utf-8")

    firsts = range(0, sets, SETS_IN_FOLDER)
    records = {card: template(f"A?_2022_{card}") for card in RECORDS}
    for first in firsts:
        task, numbers = {"TASK01": f"T{first}"}, range(first, min(first + SETS_IN_FOLDER, sets))
        for name, text in (template("A0_2022_TASK01"), template("FILEEND_TASK01")):
            save(name, counted(text, len(numbers)), task)
        for number in numbers:
            for card, (name, text) in records.items():
                save(name, text, {**task, card: f"{card}-{number}", ">88<": f">{number + 1}<"})
                (folder / f"{card}-{number}").mkdir()
                for file in (FIXTURE / card).iterdir():
                    (folder / f"{card}-{number}" / file.name).write_bytes(payload)
    for name, text in (template("start"), template("end")):
        save(name, counted(text, sets, len(firsts)), {})
    return folder


def main(sizes: list[int]) -> None:
    print("| step | cards | seconds | cards/s | peak MB |\n|---|---|---|---|---|")
    for cards in sizes:
        with tempfile.TemporaryDirectory() as scratch:
            top = Path(scratch)
            transfer = write_transfer(top / "transfer", cards)
            run([*CROSSWALK, "convert", FIXTURE, "--to", "cards", "-o", top / "warm-up"])
            steps: dict[str, list[str | Path]] = {
                "validate": ["validate", transfer, "--receipts", top / "receipts"],
                "cards to NEO3": ["convert", transfer, "--to", "neo3", "-o", top / "neo3"],
                "NEO3 to cards": ["convert", top / "neo3", "--to", "cards", "-o", top / "back"],
            }
            for step, arguments in steps.items():
                seconds, peak = run([*CROSSWALK, *arguments])
                row = (
                    step,
                    f"{cards:,}",
                    f"{seconds:.1f}",
                    f"{cards / seconds:.0f}",
                    f"{peak:.0f}",
                )
                print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [1000, 10_000])
