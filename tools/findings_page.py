"""Writes docs/findings.md from crosswalk/messages/findings/. A test keeps the two in step."""

import re
from pathlib import Path

from crosswalk.core.findings import catalogue

PAGE = Path(__file__).parent.parent / "docs" / "findings.md"
HEAD = """\
# Finding codes

Codes are stable. An error fails its item, `--allow CODE` lowers it to a warning, and `--strict`
raises warnings to errors. No option lets through an input that cannot be read, or an output that
is not valid. An error marked * is only a warning in `convert`, which can work around it.

`python tools/findings_page.py` makes this page from `crosswalk/messages/findings/`, which also
has the Korean texts.

| code | level | message | what to do |
|---|---|---|---|
"""


def page() -> str:
    lines = []
    for code, entry in sorted(catalogue().items()):
        level = entry["level"] + ("*" if entry["converts"] else "")
        message = re.sub(r"\{(\w+)\}", lambda detail: f"`{detail[1].upper()}`", entry["en"])
        lines.append(f"| `{code}` | {level} | {message} | {entry['advice_en']} |\n")
    return HEAD + "".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
