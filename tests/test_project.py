"""The layers, the finding table and the docs stay in step with the code."""

import ast
import re
from pathlib import Path

import pytest

from crosswalk.core.findings import catalogue
from tools import findings_page

ROOT = Path(__file__).parent.parent
SOURCES = sorted((ROOT / "crosswalk").rglob("*.py"))
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"api", "show", "mapping"},
    {"batch"},
    {"report"},
    {"pipeline"},
    {"formats", "engine"},
    {"signatures"},
]


def depth(name):
    return next((number for number, layer in enumerate(LAYERS) if name in layer), len(LAYERS))


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("crosswalk"):
            yield from (f"{node.module}.{one.name}".split(".")[1] for one in node.names)


def test_each_layer_imports_only_those_below_it():
    wrong = set()
    for path in SOURCES:
        own = path.relative_to(ROOT).with_suffix("").parts[1]
        for other in set(imported(path)) - {own}:
            if depth(other) <= depth(own) and depth(other) < len(LAYERS) and depth(own):
                wrong.add((path.relative_to(ROOT).as_posix(), other))
    assert wrong == set()


def test_both_languages_of_a_finding_have_the_same_details():
    for code, entry in catalogue().items():
        assert set(re.findall(r"{\w+}", entry["en"])) == set(re.findall(r"{\w+}", entry["ko"])), (
            code
        )
        assert entry["advice_en"] and entry["advice_ko"], code


def test_every_code_that_the_source_names_is_in_the_table():
    text = "".join(path.read_text(encoding="utf-8") for path in SOURCES)
    named = set(re.findall(r"\b(?:finding|note|refuse|unknown|Lost|Fault)\(\s*\"([a-z-]+)\"", text))
    assert len(named) > 100
    assert named <= set(catalogue())


def test_the_page_of_finding_codes_is_current():
    assert findings_page.PAGE.read_text(encoding="utf-8") == findings_page.page()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_in_the_docs_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    assert text.startswith("# ")
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
