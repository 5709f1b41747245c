"""The payload scanner and decoder, fuzzed against lxml and Python's base64 as the oracle."""

import base64
import itertools
import random
import re
from contextlib import ExitStack
from functools import partial

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import etree

from crosswalk.core.findings import Problem
from crosswalk.core.item import CHUNK
from crosswalk.formats.neo2.layout import Decoder, NotBase64, encode
from crosswalk.formats.neo2.scanner import scan
from crosswalk.formats.neo2.source import Source

GAPS = [
    "\n",
    "\r\n",
    "\r",
    " ",
    "\t",
    "\r\n\t\t",
    "\n      ",
    "&#9;",
    "&#13;\n",
    "&#xA;",
    "<!-- </D> <D>QQ== -->",
    "<?p >?>",
]
DECOYS = [
    "<!-- <D>QQ==</D> -->",
    "<x><![CDATA[<D>QQ==</D>]]></x>",
    "<?pi <D> ?>",
    "<DD>QQ==</DD><xD>QQ==</xD>",
    "<x a='/>' b=\"'>\">한글</x>",
    "<D/>",
    "<D a='>' />",
    "<!---->",
    "\n",
]


def laid_out(rng, data):
    letters, pieces = base64.b64encode(data).decode(), []
    width, gap = rng.choice([1, 3, 4, 64, 70, 76, 5000, 10**6]), rng.choice(GAPS)
    untidy = rng.choice([0, 0, 0.02, 0.5])
    while letters:
        size = rng.randint(1, 90) if rng.random() < untidy else width
        line, letters = letters[:size], letters[size:]
        if rng.random() < untidy:
            line = rng.choice([f"<![CDATA[{line}]]>", f"&#{ord(line[0])};{line[1:]}"])
        pieces += [line, rng.choice(GAPS) if rng.random() < untidy else gap]
    return rng.choice(["", gap]) + "".join(pieces[: len(pieces) - rng.randint(0, 1)])


def document(rng):
    parts = []
    for _ in range(rng.randint(0, 4)):
        name, data = rng.choice(["D", "n:D"]), rng.randbytes(rng.choice([0, 1, 2, 57, 500, 9001]))
        attribute = rng.choice(["", " a='x>y'", '\n b="/"'])
        parts += [rng.choice(DECOYS), f"<{name}{attribute}>{laid_out(rng, data)}</{name} >"]
    return f"<r xmlns:n='n'>{''.join(parts)}{rng.choice(DECOYS)}</r>".encode()


def pieces(data, size, offset=0):
    return (data[start : start + size] for start in range(offset, len(data), size))


def by_scanner(data, size):
    """The payloads, and the document rebuilt from them."""
    chunks = pieces(data, size)
    found = scan(lambda: next(chunks, b""), "D")
    payloads, rebuilt, done = [], b"", 0
    for span in found.spans:
        runs = []
        text_from = partial(pieces, data[span.start : span.end], size)
        decoder = Decoder(text_from(), runs.append, text_from)
        payloads.append(b"".join(decoder))
        text = b"".join(encode(pieces(payloads[-1], size), runs, decoder.ending))
        rebuilt, done = rebuilt + found.skeleton[done : span.at] + text, span.at
    etree.fromstring(found.skeleton)
    return payloads, rebuilt + found.skeleton[done:]


def by_lxml(data, name="D"):
    payloads = []
    for element in etree.fromstring(data, etree.XMLParser(huge_tree=True)).iter("{*}" + name):
        if element.find("*") is not None:
            raise ValueError("markup in a payload")
        letters = element.xpath("string()").translate(dict.fromkeys(b" \t\r\n"))
        payloads.append(base64.b64decode(letters, validate=True))
        if len(base64.b64encode(payloads[-1])) != len(letters):
            raise ValueError("needless padding")
    return payloads


SIZES = st.sampled_from([1, 7, 130, 1000, 4096, 2**18])


@settings(max_examples=300)
@given(st.integers(0, 2**32), SIZES)
def test_payloads_are_those_that_lxml_sees_and_the_text_can_be_rebuilt(seed, size):
    data = document(random.Random(seed))
    assert by_scanner(data, size) == (by_lxml(data), data)


def assert_agrees(data, size):
    try:
        expected = by_lxml(data), data
    except (etree.XMLSyntaxError, ValueError):
        with pytest.raises((Problem, NotBase64, etree.XMLSyntaxError)):
            by_scanner(data, size)
    else:
        assert by_scanner(data, size) == expected


@settings(max_examples=500)
@given(st.integers(0, 2**32), SIZES)
@example(0, 1)
def test_a_damaged_document_is_refused_exactly_when_the_oracle_refuses_it(seed, size):
    rng = random.Random(seed)
    data = bytearray(document(rng))
    place = rng.randrange(len(data))
    data[place : place + rng.choice([0, 1, 1, 4])] = rng.choice(
        [b"", b"=", b"<", b">", b"&", b"*", b"\n", b"A", b"]]>", b"<![CDATA[", b"<!--", b"\0"]
    )
    assert_agrees(bytes(data), size)


@pytest.mark.parametrize(
    "content",
    [
        "QR==",  # spare bits that are not zero
        "QQ=\n=",
        "QQ&#61;&#x3D;",
        "QUJD\n" * 200 + "QQ==\n" + "QUJD\n" * 200,
        "QUJD\n" * 200 + "QU*D\n" + "QUJD\n" * 200,
        "QUJD\n" * 200 + "QUJDQ" + "QUJD\n" * 200,
        "QUJD]]>",
        "<![CDATA[QUJD",
        "<![CDATA[QUJD&#13;]]>",
        "<![CDATA[QUJD<!-- -->]]>",
        "<![CDATA[<![CDATA[QUJD]]>",
        "<![CDATA[QUJD]]>\n" * 200,
        "QUJD<!--" + "x" * 9000 + "-->QUJD",
        "QUJD<x/>",
    ],
    ids=lambda content: content[-24:],
)
@pytest.mark.parametrize("size", [1, 130, 2**18])
def test_awkward_cases(content, size):
    assert_agrees(f"<r><D>{content}</D></r>".encode(), size)


@pytest.mark.parametrize("size", [1, 130, 2**18])
@pytest.mark.parametrize("padded", ["QQ==", "QUI=", "QQ=\n=", "QU=D", "=QUJ", "QQ===", "QQ&#61;="])
def test_padding_in_the_middle_is_refused_at_its_first_sign(padded, size):
    text = ("QUJD\n" * 200 + padded + "\nQUJD" * 200).encode()
    with pytest.raises(NotBase64) as raised:
        list(Decoder(pieces(text, size), lambda run: None))
    assert (raised.value.offset, raised.value.found) == (re.search(b"[=&]", text).start(), b"=")


@pytest.mark.parametrize("letters", range(1, 9))
def test_every_way_to_place_padding_is_judged_as_the_oracle_does(letters):
    for content in itertools.product("Q=", repeat=letters):
        assert_agrees(f"<r><D>{''.join(content)}</D></r>".encode(), 3)


@pytest.mark.parametrize("gap", GAPS)
@pytest.mark.parametrize("odd", ["", " \n", "<!-- x -->", "*", "="])
def test_a_payload_of_several_chunks_with_something_odd_at_a_seam(gap, odd):
    rng = random.Random(gap + odd)
    text = base64.encodebytes(rng.randbytes(450_000)).decode().replace("\n", gap)
    place = text.index(gap, CHUNK - rng.randint(0, 300))
    assert_agrees(f"<r><D>{text[:place]}{odd}{text[place:]}</D></r>".encode(), CHUNK)


@pytest.mark.parametrize("name", ["1D-2E.veo", "fileVEO.veo"])
def test_real_vers_objects(name, shared):
    path = shared / "public" / "vers2" / name
    with ExitStack() as closing:
        source = Source(path, closing, "DocumentData")
        payloads = [
            b"".join(Decoder(source.chunks(span.start, span.end), lambda run: None))
            for span in source.spans
        ]
    assert payloads == by_lxml(path.read_bytes(), "DocumentData")
    assert len(payloads) == (2 if name == "1D-2E.veo" else 0)
