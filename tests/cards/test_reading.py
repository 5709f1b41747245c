"""Transfers as they really come give the same packages as clean ones, and bad files fail alone."""

import os
import re
import unicodedata

import pytest

from tests.cards.support import convert, edit, faults, file, label, lasting, packages
from tests.support import codes, entries, metadata
from tests.support.systems import needs_byte_names, needs_links


def saved(codec, label=None, before=""):
    def save(text):
        declaration = f'<?xml version="1.0" encoding="{label}"?>' if label else ""
        return (before + declaration + text.partition("?>")[2]).encode(codec)

    return save


def changed(*pairs):
    def save(text):
        for old, new in pairs:
            text = re.sub(old, new, text, flags=re.DOTALL)
        return text.encode()

    return save


FORMS = {
    "CP949 labelled EUC-KR": saved("cp949", "EUC-KR"),
    "CP949 with no label": saved("cp949"),
    "UTF-16": saved("utf-16", "UTF-16"),
    "mark and blank lines": saved("utf-8-sig", "UTF-8", "\r\n\r\n"),
    "CDATA, padding, comments": changed(
        (r">([^<>&\n]+)</(?!b>)", r">\n  <![CDATA[\1]]><!-- 비고 --> <?keep it?></")
    ),
    "other spellings": changed(
        ("orign_", "origin_"),
        ("rcode", "rccode"),
        ("recv_", "rcv_"),
        ("ver_sub", "ver"),
        ("chng_", "chnng_"),
    ),
    "capitals and a namespace": changed(
        (r"</?(?!b>)[a-z0-9_]+>", lambda tag: tag[0].upper()),
        (r"\n<([A-Z]+)>", r'\n<\1 xmlns="urn:example">'),
    ),
    "flat": changed((r"(<Identifier>.*?_id>[^<]*</\w+>)(.*)(</Identifier>)", r"\1\3\2")),
    "no Identifier": changed(("</?Identifier>", "")),
    "dates with dots": changed(
        (r">(20\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)<", r">\1. \2. \3. \4:\5:\6<"),
        (r">(20\d\d)(\d\d)(\d\d)<", r">\1-\2-\3<"),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_untidy_files_give_the_same_packages(form, transfer, clean_packages, tmp_path):
    for path in transfer.glob("*.xml"):
        path.write_bytes(FORMS[form](path.read_text(encoding="utf-8")))
    assert faults(transfer) == []
    made = packages(transfer, tmp_path / "out")
    assert made.keys() == clean_packages.keys()
    for card, package in made.items():
        assert lasting(package) == lasting(clean_packages[card])


def memo(transfer, out):
    """The result of converting the memo by itself."""
    (result,) = convert(file(transfer, "MEMO01"), "neo3", out)
    return result


def test_a_syllable_outside_euc_kr_and_a_control_character(transfer, tmp_path):
    path = file(transfer, "MEMO01")
    text = path.read_text(encoding="utf-8").replace("공사 지연", "똠뷁\x0b")
    path.write_bytes(saved("cp949", "EUC-KR")(text))
    result = memo(transfer, tmp_path / "out")
    assert "control-character" in codes(result)
    title = metadata(tmp_path / "out" / result.outputs[0]).findtext(".//MainTitle")
    assert title == "똠뷁\ufffd 보고"


def test_a_date_that_begins_with_its_day_or_month_is_not_guessed(transfer, tmp_path):
    edit(file(transfer, "MEMO01"), "20210803083000", "03/08/2021")
    result = memo(transfer, tmp_path / "out")
    assert {"date-invalid", "value-defaulted"} <= codes(result)
    assert "03/08/2021" in "".join(metadata(tmp_path / "out" / result.outputs[0]).itertext())


@pytest.mark.parametrize(
    "name",
    [
        unicodedata.normalize("NFD", "공정표.png"),
        "공정표.PNG",
        "FILE06",
        "FILE06.png",
        pytest.param(
            "공정표.png".encode("cp949"),
            marks=needs_byte_names,
        ),
    ],
)
def test_an_attachment_is_found_under_another_name(name, transfer, tmp_path):
    stored = transfer / "MEMO01" / "공정표.png"
    data = stored.read_bytes()
    stored.rename(stored.with_name(os.fsdecode(name)))
    result = memo(transfer, tmp_path / "out")
    assert "file-stray" not in codes(result)
    assert entries(tmp_path / "out" / result.outputs[0])["content/1/공정표.png"] == data


@pytest.mark.parametrize("name", ["../../secret.png", "..\\..\\secret.png", "{top}/secret.png"])
def test_a_name_in_a_card_never_leads_outside(name, transfer, tmp_path):
    (transfer / "MEMO01" / "공정표.png").rename(tmp_path / "secret.png")
    stated = name.format(top=tmp_path)
    edit(file(transfer, "MEMO01"), "공정표.png", lambda _: stated)
    edit(file(transfer, "MEMO01"), "FILE06", "../../secret.png")
    assert codes(memo(transfer, tmp_path / "out"), "error") == {"attachment-missing"}


def test_a_card_id_never_leads_outside(transfer, tmp_path):
    (transfer / "MEMO01").rename(tmp_path / "MEMO01")
    edit(file(transfer, "MEMO01"), ">MEMO01<", ">../MEMO01<")
    assert codes(memo(transfer, tmp_path / "out"), "error") == {"attachment-missing"}
    assert "attachment-missing" in faults(transfer)


@needs_links
@pytest.mark.parametrize("linked", ["MEMO01", "MEMO01/공정표.png"])
def test_a_link_out_of_the_transfer_is_not_followed(linked, transfer, tmp_path):
    (transfer / linked).symlink_to((transfer / linked).rename(tmp_path / "elsewhere"))
    assert "attachment-outside" in codes(memo(transfer, tmp_path / "out"), "error")


def test_an_attachment_that_is_xml_is_no_item(transfer, tmp_path):
    (transfer / "MEMO01" / "공정표.png").rename(transfer / "MEMO01" / "공정표.xml")
    edit(file(transfer, "MEMO01"), "공정표.png", "공정표.xml")
    assert faults(transfer, strict=True) == []


BAD = {
    "file-truncated": lambda data: data[: data.index(b"<rev_info")],
    "html-page": lambda _: b"<!DOCTYPE html><html><body>502</body></html>",
    "dtd-refused": lambda data: data.replace(
        b"<record>", b'<!DOCTYPE record [<!ENTITY e SYSTEM "notes.txt">]><record>&e;'
    ),
    "limit-exceeded": lambda data: data.replace(
        b"<rev_info>", b"<a>" * 3000 + b"</a>" * 3000 + b"<rev_info>"
    ),
    "format-unrecognised": lambda _: b"<invoice/>",
}


@pytest.mark.parametrize("code", BAD)
def test_a_bad_card_fails_alone(code, transfer, tmp_path):
    path = file(transfer, "MEMO01")
    path.write_bytes(BAD[code](path.read_bytes()))
    results = convert(transfer, "neo3", tmp_path / "out")
    failed = {label(one.source): codes(one, "error") for one in results if one.status == "failed"}
    assert (failed, len(results)) == ({"MEMO01": {code}}, 9)
