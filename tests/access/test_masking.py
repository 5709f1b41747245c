"""Personal data does not leave by accident, and nothing else is touched."""

from collections import Counter

import pytest

import crosswalk
from crosswalk.access import numbers
from crosswalk.access.markup import plain
from tests.catalog.support import as_dc, changed, convert_all, dc_record, statements, written
from tests.catalog.test_policy import RECORD, TITLE, leaked
from tests.support import convert_one, converted, metadata
from tools import masking_rates

PERSONAL = "보상(홍길동 800101-1234567, 010-0000-1234)"


def test_the_rates_are_those_that_the_docs_give():
    outcomes = Counter(name for name, _, _ in masking_rates.outcomes())
    assert outcomes == {"right": 78, "missed": 5, "wrong": 5}


def test_the_cheap_tests_let_through_all_that_is_found():
    for text, _ in masking_rates.labelled():
        for hit in numbers.find(text, numbers.KINDS):
            value = text[hit.start : hit.end]
            assert numbers.MAY_HOLD_ANY.search(value), text
            if hit.kind in numbers.REGISTRATION:
                assert numbers.MAY_HOLD_REGISTRATION.search(value), text


def test_nothing_in_the_public_harvests_is_masked(shared):
    texts = list(masking_rates.harvested(shared / "public" / "dc"))
    assert len(texts) > 3000
    assert [text for text in texts if any(numbers.find(text, numbers.KINDS))] == []


def test_a_catalog_is_masked_with_a_finding_for_each_number_and_a_package_is_not(tmp_path):
    source = changed(RECORD, tmp_path / "a.neo", (TITLE, PERSONAL))
    result = convert_one(source, "oai_dc", tmp_path / "out", include_restricted=True)
    title = statements(tmp_path / "out" / result.outputs[0])["title"]
    assert title == ["보상(홍길동 ******-*******, ***-****-****)"]
    masks = [one.details["kind"] for one in result.findings if one.code == "personal-data-masked"]
    assert masks == ["resident", "mobile"]
    assert leaked(tmp_path / "out", ["1234567", "0000-1234"]) == []
    assert metadata(converted(source, "neo3", tmp_path / "p")).findtext(".//MainTitle") == PERSONAL


def test_a_kind_can_be_turned_off_and_an_unknown_one_is_refused(tmp_path):
    source = changed(RECORD, tmp_path / "a.neo", (TITLE, PERSONAL))
    title = as_dc(source, tmp_path / "1", unmask=["mobile"])["title"]
    assert title == ["보상(홍길동 ******-*******, 010-0000-1234)"]
    with pytest.raises(crosswalk.UsageError, match="The nearest is licence"):
        convert_all(source, "csv", tmp_path / "2", unmask=["license"])


@pytest.mark.parametrize("to", ["oai_dc", "qdc"])
def test_between_catalogs_only_registration_numbers_are_masked(tmp_path, to):
    inside = f"<dc:title>{PERSONAL}</dc:title><dc:identifier>2003101234567</dc:identifier>"
    found = as_dc(written(tmp_path / "a.xml", dc_record(inside)), tmp_path / "out", to)
    assert found["title"] == ["보상(홍길동 ******-*******, 010-0000-1234)"]
    assert found["identifier"] == ["2003101234567"]


@pytest.mark.parametrize(
    ("body", "text"),
    [
        ("<p>제방 <b>2곳</b>&nbsp;유실</p><P>복구<br/>중", "제방 2곳 유실\n복구\n중"),
        ("<style>p{}</style><!-- 내부 --><script>x()</script><td>가</td><td>나</td>", "가 나"),
        ("<p>800101-<span>1234567</span></p>", "800101-1234567"),
        ("<p><1공구>와 <A구역></p>", "<1공구>와 <A구역>"),
        ("<![if !supportLists]><p>가</p><![endif]>", "가"),
        ("a < b & <A구역>  그대로", "a < b & <A구역>  그대로"),
    ],
)
def test_html_becomes_plain_text(body, text):
    assert plain(body) == text
