"""`among` and `distinct` in rules.csv find what the same conditions in plain XPath find."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from crosswalk.core.resources import Library
from crosswalk.engine.rules import broken_rules

SAME = {
    "ref,among(/top/list/item/@id)": "ref,. = /top/list/item/@id",
    "ref,among(/top/list/item/key)": "ref,. = /top/list/item/key",
    "item,distinct(@id)": "item,not(@id = following-sibling::item/@id)",
    "item,distinct(key)": "item,not(key = following-sibling::item/key)",
}
WORDS = st.sampled_from(["", "a", "b", "c"])
ITEMS = st.builds(
    "<item{}>{}</item>".format,
    st.just("") | WORDS.map(' id="{}"'.format),
    st.lists(WORDS.map("<key>{}</key>".format), max_size=2).map("".join),
)
LISTS = st.lists(ITEMS | WORDS.map("<ref>{}</ref>".format), max_size=6).map("".join)


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    """The elements of a document that break a rule."""
    libraries = {}
    for rule in (*SAME, *SAME.values()):
        (folder := tmp_path_factory.mktemp("schemas") / "own").mkdir()
        (folder / "rules.csv").write_text(f"element,test,code,basis\n{rule},condition-unmet,x\n")
        (folder / "own.xsd").write_text('<schema xmlns="http://www.w3.org/2001/XMLSchema"/>')
        libraries[rule] = Library.open(schemas=folder.parent)
    return lambda rule, root: [
        fault.element for fault in broken_rules(libraries[rule], "own/own.xsd", root)
    ]


@pytest.mark.parametrize("rule", SAME)
@given(first=LISTS, second=LISTS)
def test_a_rule_across_elements_means_its_xpath(failing, rule, first, second):
    root = etree.fromstring(f"<top><list>{first}</list><list>{second}</list></top>")
    assert failing(rule, root) == failing(SAME[rule], root)


def test_the_element_at_fault_is_named(failing):
    items = '<item id="a"/><item id="b"/><item id="a"/><ref>b</ref><ref>c</ref>'
    root = etree.fromstring(f"<top><list>{items}</list></top>")
    assert failing("item,distinct(@id)", root) == [root[0][0]]
    assert failing("ref,among(/top/list/item/@id)", root) == [root[0][4]]
