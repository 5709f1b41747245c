"""Korean texts read as a person would write them."""

import re

import pytest

from crosswalk.core.findings import Finding, catalogue
from crosswalk.core.korean import filled


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("제목", "이 을 은 과 으로 이라는"),
        ("부서", "가 를 는 와 로 라는"),
        ("파일", "이 을 은 과 로 이라는"),
        ("'기록물철'", "이 을 은 과 로 이라는"),
        ("MainTitle (제목)", "이 을 은 과 으로 이라는"),
        ("본문.hwp", "가 를 는 와 로 라는"),
        ("Metadata.xml", "이 을 은 과 로 이라는"),
        ("SectionName", "이 을 은 과 으로 이라는"),
        ("NEO2", "가 를 는 와 로 라는"),
        ("NEO3", "이 을 은 과 으로 이라는"),
        ("40,001", "이 을 은 과 로 이라는"),
        ("", "가 를 는 와 로 라는"),
    ],
)
def test_a_particle_follows_its_word(word, said):
    particles = ["이(가)", "을(를)", "은(는)", "과(와)", "(으)로", "(이)라는"]
    assert [filled("{x}" + one, {"x": word}) for one in particles] == [
        word + one for one in said.split()
    ]


def test_a_value_that_looks_like_a_particle_stays():
    assert filled("{x}은(는)", {"x": "갑이(가) {y}"}) == "갑이(가) {y}는"


def test_no_finding_shows_both_forms_of_a_particle():
    both = re.compile(r"\((가|이|를|을|는|은|와|과|으|로)\)")
    texts = {
        code: Finding(code, "info").text("ko") + row["advice_ko"]
        for code, row in catalogue().items()
    }
    assert [code for code, words in texts.items() if both.search(words)] == []


@pytest.mark.parametrize(
    ("code", "details", "said"),
    [
        ("value-defaulted", {"place": "neo-common.csv row 2"}, "(neo-common.csv 2행)"),
        ("value-defaulted", {"value": "a.csv row 2"}, "'a.csv row 2'"),
        ("output-altered", {"place": "aside/rail signal plans.xml"}, "aside/rail signal plans.xml"),
        ("io-failed", {"cause": "Permission denied"}, "권한"),
    ],
)
def test_our_words_and_a_librarys_are_translated_and_a_users_are_not(code, details, said):
    assert said in Finding(code, "info", details).text("ko")
