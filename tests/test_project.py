"""The layers, the finding table and the docs stay in step with the code."""

import ast
import gc
import importlib
import re
from pathlib import Path

import pytest

from crosswalk.core.findings import catalogue, messages
from crosswalk.core.patterns import regex
from tools import findings_page

ROOT = Path(__file__).parent.parent
SOURCES = sorted((ROOT / "crosswalk").rglob("*.py"))
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
LAYERS = [
    {"__init__", "__main__"},
    {"cli"},
    {"ui"},
    {"api"},
    {"verbs"},
    {"batch"},
    {"report", "mapping"},
    {"access"},
    {"formats", "engine"},
    {"signatures", "inspection"},
    {"core", "io"},
]
DEPTHS = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
FAMILIES = {path.parent.name for path in ROOT.glob("crosswalk/formats/*/__init__.py")}


def imports():
    """The steps of each module's name, with those of each name that it imports from the project."""
    for path in SOURCES:
        own = path.relative_to(ROOT).with_suffix("").parts[1:]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{path} has a relative import"
                for one in node.names:
                    steps = f"{getattr(node, 'module', '')}.{one.name}".lstrip(".").split(".")
                    if steps[0] == "crosswalk" and steps[1:]:
                        yield own, steps[1:]


def test_each_layer_imports_only_those_below_it():
    wrong = [
        (own, other)
        for own, other in imports()
        if own[0] != other[0]
        and DEPTHS[other[0]] <= DEPTHS[own[0]]
        and {own[0], other[0]} != {"core", "io"}
    ]
    assert wrong == []


def test_only_formats_know_a_format():
    assert len(FAMILIES) >= 4
    assert [
        (own, other)
        for own, other in imports()
        if own[0] != "formats" and other[0] == "formats" and FAMILIES & set(other[1:2])
    ] == []


def test_batch_names_no_verb():
    verbs = "convert|validate|restore|amend|audit|extract"
    for path in ROOT.glob("crosswalk/batch/*.py"):
        assert not re.findall(f"[\"']({verbs})[\"']", path.read_text(encoding="utf-8")), path


def test_every_pattern_that_waits_for_its_first_use_compiles():
    names = (".".join(path.relative_to(ROOT).with_suffix("").parts) for path in SOURCES)
    users = (
        name for name, path in zip(names, SOURCES, strict=True) if b"regex(" in path.read_bytes()
    )
    modules = list(map(importlib.import_module, users))
    deferred = [one for one in gc.get_objects() if type(one) is type(regex(""))]
    assert len(deferred) >= len(modules) > 1
    assert all(one.groups >= 0 for one in deferred)


def test_both_languages_of_a_finding_have_the_same_details():
    for code, entry in catalogue().items():
        assert set(re.findall(r"{\w+}", entry["en"])) == set(re.findall(r"{\w+}", entry["ko"])), (
            code
        )
        assert entry["advice_en"] and entry["advice_ko"], code


@pytest.mark.parametrize(("kind", "column"), [("findings", "code"), ("texts", "key")])
def test_no_message_is_defined_twice(kind, column):
    """The later one would silently take the other's place, and its level."""
    names = [row[column] for row in messages(kind)]
    assert {name for name in names if names.count(name) > 1} == set()


def test_every_code_that_the_source_names_is_in_the_table():
    text = "".join(path.read_text(encoding="utf-8") for path in SOURCES)
    named = set(re.findall(r"\b(?:finding|note|refuse|unknown|Fault)\(\s*\"([a-z-]+)\"", text))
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
