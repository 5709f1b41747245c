"""The parser's own repairs and limits."""

import pytest

from crosswalk.core import limits
from crosswalk.core.findings import Problem
from crosswalk.io import xmlio


@pytest.mark.parametrize("pair", ["&#55360;&#56320;", "&#xD840;&#xdc00;", "&#xd840;&#56320;"])
def test_a_surrogate_pair_written_as_two_references_is_joined(pair):
    found = []
    root = xmlio.parse(
        f'<a>\n<b c="{pair}">{pair}<![CDATA[{pair}]]></b></a>'.encode(), found.append
    )
    assert (root[0].get("c"), root[0].text) == ("\U00020000", "\U00020000" + pair)
    assert [(one.code, one.line, one.details) for one in found] == [
        ("surrogates-joined", 2, {"count": "2"})
    ]


@pytest.mark.parametrize("half", ["&#xD840;", "&#xDC00;&#xD840;", "&#55000;&#56320;"])
def test_half_a_pair_is_refused(half):
    with pytest.raises(Problem, match="xml-malformed"):
        xmlio.parse(f"<a>{half}</a>".encode(), print)


@pytest.mark.parametrize("start", [b"", b'<?xml version="1.0" encoding="UTF-8"?>'])
def test_nesting_is_read_up_to_the_stated_limit(start):
    deepest = b"<a>" * limits.NESTING + b"<!-- c -->" + b"</a>" * limits.NESTING
    assert len(list(xmlio.parse(start + deepest, print, tidy=False).iter("a"))) == limits.NESTING
    with pytest.raises(Problem, match="1,024 levels"):
        xmlio.parse(start + b"<a>" + deepest + b"</a>", print)
