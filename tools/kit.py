"""Builds the ZIP that is carried into a closed Windows network.

python -m tools.kit [PYTHON_VERSION...]
"""

from __future__ import annotations

import hashlib
import html
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from markdown_it import MarkdownIt

from crosswalk.core.version import VERSION
from tools.wheels import PIP, PYTHONS, ROOT, download, requirements

NAME = f"crosswalk-{VERSION}-windows"

_ENCODINGS = {".cmd": "cp949", ".txt": "utf-8-sig", ".py": "utf-8"}
"""The command prompt reads a script in the console's code page."""
_PAGE = """<!DOCTYPE html><html lang="{lang}"><meta charset="utf-8"><title>{title}</title><style>
body {{ font: 16px/1.6 "Malgun Gothic", sans-serif; max-width: 60em; margin: 2em auto }}
table {{ border-collapse: collapse }} th, td {{ border: 1px solid #bbb; padding: .3em .6em }}
pre {{ background: #f4f4f4; padding: .8em; overflow: auto }} img {{ max-width: 100% }}
</style>{body}</html>"""


def add_scripts(kit: Path, pythons: list[str]) -> None:
    for source in (ROOT / "kit").rglob("*"):
        if encoding := _ENCODINGS.get(source.suffix):
            text = source.read_text(encoding="utf-8").replace("@PYTHONS@", " ".join(pythons))
            path = kit / source.relative_to(ROOT / "kit")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding=encoding, newline="\r\n")


def add_wheels(folder: Path, pythons: list[str]) -> None:
    """With a list of the files for each Python, so that the installer has nothing to choose."""
    subprocess.run([*PIP, "wheel", "--no-deps", "-w", folder, ROOT], check=True)
    own = next(folder.iterdir()).name
    download(min(pythons), ["pip"], folder)
    for python in pythons:
        with tempfile.TemporaryDirectory() as scratch:
            download(python, requirements(python), Path(scratch))
            names = [own, *sorted(path.name for path in Path(scratch).iterdir())]
            shutil.copytree(scratch, folder, dirs_exist_ok=True)
        (folder / f"python-{python}.txt").write_text("\n".join(names) + "\n", encoding="utf-8")


def add_manual(folder: Path) -> None:
    """As pages for a browser, since Windows has no program that shows Markdown."""
    shutil.copytree(ROOT / "docs", folder / "docs")
    for readme in ROOT.glob("README*.md"):
        shutil.copy(readme, folder)
    sources = sorted(folder.rglob("*.md"))
    for source in sources:
        source.with_suffix(".html").write_text(_page(source), encoding="utf-8")
    for source in sources:
        source.unlink()


def _page(source: Path) -> str:
    def heading(match: re.Match[str]) -> str:
        words = html.unescape(re.sub("<.*?>", "", match[2])).lower()
        anchor = re.sub(r"[^\w -]", "", words).replace(" ", "-")
        return f'<{match[1]} id="{anchor}">{match[2]}</{match[1]}>'

    def link(match: re.Match[str]) -> str:
        """What only a checkout has, such as an example, stays as words."""
        there = (source.parent / match[1]).exists()
        return re.sub(r'\.md(?=[#"])', ".html", match[0], count=1) if there else match[2]

    text = source.read_text(encoding="utf-8")
    body = MarkdownIt("js-default").render(text)
    body = re.sub(r"<(h\d)>(.*?)</\1>", heading, body)
    body = re.sub(r'<a href="([^"#:]+)(?:#[^"]*)?">(.*?)</a>', link, body, flags=re.DOTALL)
    title = html.escape(text.partition("\n")[0].lstrip("# "))
    return _PAGE.format(lang="ko" if ".ko" in source.suffixes else "en", title=title, body=body)


def add_checksums(kit: Path) -> None:
    lines = [_checksum(path, kit) for path in sorted(kit.rglob("*")) if path.is_file()]
    (kit / "SHA256SUMS").write_text("".join(lines), encoding="utf-8", newline="\n")


def _checksum(path: Path, top: Path) -> str:
    return f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(top).as_posix()}\n"


def main(pythons: list[str]) -> None:
    dist = ROOT / "dist"
    with tempfile.TemporaryDirectory() as scratch:
        kit = Path(scratch, NAME)
        add_scripts(kit, sorted(pythons, reverse=True))
        add_wheels(kit / "wheels", pythons)
        add_manual(kit / "manual")
        add_checksums(kit)
        archive = Path(shutil.make_archive(str(dist / NAME), "zip", scratch, NAME))
    (dist / f"{NAME}.sha256").write_text(_checksum(archive, dist), encoding="utf-8")
    print(f"{archive.relative_to(ROOT)}: {archive.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1:] or list(PYTHONS))
