"""Writing and checking the signature and lock blocks of NEO2."""

import base64
import random
import re
import tracemalloc
from contextlib import ExitStack

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils
from lxml import etree

from crosswalk.core.item import Context, Found
from crosswalk.core.settings import Options
from crosswalk.formats.neo2.source import Source
from crosswalk.formats.neo2.verifying import check_blocks
from tests.signatures.pki import authority, identity, said
from tests.support import (
    bare,
    codes,
    convert_one,
    converted,
    edit_package,
    entries,
    messages,
    metadata,
    validate_one,
    write_zip,
)
from tests.support.neo2 import FOLDER, MODIFIED, RECORD, changed, encoding, saved, with_encodings

ME = identity(kind="rsa")
RSA_SHA256 = "1.2.840.113549.1.1.11"
NAMESPACE = "http://www.archives.go.kr/NEO/2.0"


def strip(data):
    return re.sub(rb"[ \t\r\n]", b"", data)


def rsa_sha256(data):
    return ME.key.sign(data, padding.PKCS1v15(), hashes.SHA256())


def block(name, attribute, value, algorithm=RSA_SHA256, signer=ME, prefix=""):
    text = (
        f"<{name} {attribute}><SignatureFormatDescription>-</SignatureFormatDescription>"
        "<SignatureDate>2020-01-01T00:00:00</SignatureDate><Signer>Somebody</Signer>"
        f"<Signature>\n{base64.encodebytes(value).decode()}</Signature><CertificateBlock>"
        f"<Certificate>{base64.encodebytes(signer.der).decode()}</Certificate>"
        "<CertificateReference>-</CertificateReference></CertificateBlock><SignatureAlgorithm>"
        f"<SignatureAlgorithmIdentifier>{algorithm}</SignatureAlgorithmIdentifier>"
        f"</SignatureAlgorithm></{name}>"
    )
    return re.sub("<(/?)", rf"<\1{prefix}", text)


def signed_object(data, inner=False):
    if inner:
        data = re.search(rb"OriginalNEO[^>]*>(.*)</(?:\w+:)?OriginalNEO>", data, re.DOTALL)[1]
    return re.search(rb"<(\w+:|)SignedObject.*</\1SignedObject>", data, re.DOTALL)[0]


def by_vers(data, inner):
    return strip(signed_object(data, inner))


def by_c14n(exclusive=False):
    def rule(data, inner):
        root = etree.fromstring(data)
        element = root.find(".//{*}OriginalNEO/{*}SignedObject" if inner else "{*}SignedObject")
        alone = etree.fromstring(etree.tostring(element))
        return etree.tostring(alone, method="c14n", exclusive=exclusive, with_comments=False)

    return rule


def signed(data, rule=by_vers, sign=rsa_sha256, **more):
    """Sign as another producer would: an OriginalNEO if there is one, and then the whole."""
    prefix = "neo:" * (b"<neo:" in data)
    for number, inner in enumerate([True, False] if b"OriginalNEO" in data else [False], 1):
        name, value = f'"Revision:{number}-Signature:1"', sign(rule(data, inner))
        blocks = block("SignatureBlock", f"SignatureBlockID={name}", value, prefix=prefix, **more)
        if not inner:
            lock, attribute = sign(base64.b64encode(value)), f"signsSignatureBlock={name}"
            blocks += block("LockSignatureBlock", attribute, lock, prefix=prefix, **more)
        end = data.rindex(f"</{prefix}{'OriginalNEO' * inner}".encode())
        data = data[:end] + blocks.encode() + data[end:]
    return data


def prefixed(text):
    return re.sub(r"<(/?)(?=[A-Z])", r"<\1neo:", text).replace("xmlns=", "xmlns:neo=")


def korean(text):
    return text.replace("UTF-8", "EUC-KR", 1).encode("cp949")


def verified(path, **options):
    """The messages of the blocks that verify, in a file that has no other fault."""
    result = validate_one(path, **options)
    assert not codes(result), messages(result)
    return said(result, "signature-valid")


def assert_signs(element, data, algorithm):
    der = base64.b64decode(element.findtext("CertificateBlock/Certificate"))
    key = x509.load_der_x509_certificate(der).public_key()
    is_rsa = isinstance(key, rsa.RSAPublicKey)
    how = (padding.PKCS1v15(), algorithm) if is_rsa else (ec.ECDSA(algorithm),)
    key.verify(base64.b64decode(element.findtext("Signature")), data, *how)


@pytest.mark.parametrize(
    ("text", "kind", "algorithm", "revision"),
    [
        (RECORD, "rsa", hashes.SHA256(), 1),
        (FOLDER, "p384", hashes.SHA384(), 1),
        (MODIFIED, "p256", hashes.SHA256(), 1 + MODIFIED.count("<OriginalNEO")),
    ],
    ids=["record", "folder", "modified"],
)
def test_written_blocks_follow_the_vers_rule(text, kind, algorithm, revision, tmp_path):
    root = authority()
    middle = authority("Middle", root)
    options = identity(kind=kind, by=middle).options(tmp_path, middle, root)
    result = convert_one(saved(tmp_path, text), "neo2", tmp_path / "out", **options)
    assert "unsigned" not in codes(result) and said(result, "signature-made"), messages(result)
    path = tmp_path / "out" / result.outputs[0]
    signature, lock = bare(path.read_bytes())[-2:]
    name = f"Revision:{revision}-Signature:1"
    assert signature.get("SignatureBlockID") == lock.get("signsSignatureBlock") == name
    assert_signs(signature, by_vers(path.read_bytes(), False), algorithm)
    assert_signs(lock, strip(signature.findtext("Signature").encode()), algorithm)
    assert len(verified(path, trust=[root.file(tmp_path)])) == 2


def test_without_a_key_no_block_is_written(tmp_path):
    result = convert_one(saved(tmp_path, signed(RECORD.encode())), "neo2", tmp_path / "out")
    path = tmp_path / "out" / result.outputs[0]
    assert "unsigned" in codes(result) and b"SignatureBlock" not in path.read_bytes()
    assert codes(validate_one(path)) == {"unsigned"}
    assert codes(validate_one(path, trust=[ME.file(tmp_path)]), "error") == {"signature-required"}


def test_the_samples_verify(shared):
    counts = []
    for sample in sorted((shared / "samples" / "neo2").iterdir()):
        counts.append(len(said(validate_one(sample), "signature-valid")))
    assert counts == [2, 2, 2, 2, 3]


@pytest.mark.parametrize("name", ["1D-2E.veo", "fileVEO.veo"])
def test_the_rule_holds_for_real_vers_objects(name, shared, tmp_path):
    def outcomes(path):
        context = Context(Found("neo2", path, name), Options())
        with ExitStack() as closing:
            source = Source(path, closing, "DocumentData")
            check_blocks(
                source, etree.fromstring(source.skeleton).find(".//{*}ObjectContent"), context
            )
        return [
            (one.code, one.details.get("method"))
            for one in context.findings
            if one.details.get("block")
        ]

    path, good = shared / "public" / "vers2" / name, ("signature-valid", "VERS V2, SHA512withRSA")
    assert outcomes(path) == [good, good]
    edited = re.sub(rb"<!DOCTYPE[^>]*>", b"", path.read_bytes())
    assert outcomes(saved(tmp_path, edited)) == [good, good]
    edited = edited.replace(b"</vers:ObjectType>", b".</vers:ObjectType>")
    assert outcomes(saved(tmp_path, edited)) == [("signature-unverified", None), good]


def untidy(text):
    """With all that C14N and the exact bytes see differently, in metadata and in payloads."""
    text = changed("<ObjectMetadata>", "<ObjectMetadata  KDN='a'><!-- </SignedObject> -->", text)
    text = changed(
        r"(<ComponentData [^>]*[^/]>)(\w{4})", r"\1<![CDATA[\2]]>&#13;<!--a-->\n", text, 0
    )
    return changed(' xmlns="', ' xmlns:other="urn:other" xmlns="', text).replace("\n", "\r\n")


RULES = {
    "vers": (by_vers, "VERS V2"),
    "exact": (signed_object, "exact bytes"),
    "c14n": (by_c14n(), "C14N"),
    "exclusive": (by_c14n(exclusive=True), "C14N"),
}
SPELLINGS = {
    "plain": str.encode,
    "untidy": lambda text: untidy(text).encode(),
    "prefixed": lambda text: prefixed(untidy(text)).encode(),
    "korean": lambda text: korean(untidy(text)),
}


@pytest.mark.parametrize("spelling", ["untidy", "prefixed", "korean"])
@pytest.mark.parametrize("rule", RULES)
def test_each_rule_is_tried_on_every_revision(rule, spelling, tmp_path):
    rule, name = RULES[rule]
    data = signed(SPELLINGS[spelling](MODIFIED), rule)
    outer, lock, inner = verified(saved(tmp_path, data))
    assert name in outer and name in inner and "Lock" in lock and "Revision:1" in inner
    edited = re.sub(rb"(?<=CDATA\[)....", b"AAAA", data, count=1)
    result = validate_one(saved(tmp_path, edited))
    assert (result.status, codes(result)) == ("valid", {"signature-unverified"})
    assert "could not be verified" in said(result, "signature-unverified")[0]


@pytest.mark.parametrize("codec", ["utf-16", "utf-16-be", "utf-8-sig", "cp949"])
def test_a_file_that_was_signed_as_utf8_verifies_in_any_encoding(codec, tmp_path):
    text = signed(RECORD.encode()).decode().replace("UTF-8", codec.removesuffix("-sig"), 1)
    assert len(verified(saved(tmp_path, text.encode(codec)))) == 2


@pytest.mark.parametrize("rule", [by_vers, signed_object])
def test_a_wide_file_may_be_signed_as_it_lies(rule, tmp_path):
    data = signed(RECORD.encode(), lambda *at: rule(*at).decode().encode("utf-16-le"))
    text = "\ufeff" + data.decode().replace("UTF-8", "UTF-16", 1)
    assert len(verified(saved(tmp_path, text.encode("utf-16-le")))) == 2


def test_blocks_are_judged_one_by_one(tmp_path):
    data = signed(MODIFIED.encode())
    head, _, tail = data.rpartition(b"<Signature>\n")
    result = validate_one(saved(tmp_path, head + b"<Signature>AAAA" + tail[4:]))
    assert [one[:4] for one in said(result, "signature-unverified")] == ["Lock"]
    edited = re.sub(
        rb"(<RevisedNEO.*?)</MainTitle>", rb"\1!</MainTitle>", data, count=1, flags=re.S
    )
    result = validate_one(saved(tmp_path, edited))
    assert ["Revision:2" in one for one in said(result, "signature-unverified")] == [True]
    assert len(said(result, "signature-valid")) == 2


CURVED = identity()


def side_by_side(data):
    numbers = utils.decode_dss_signature(CURVED.key.sign(data, ec.ECDSA(hashes.SHA256())))
    return b"".join(number.to_bytes(32) for number in numbers)


@pytest.mark.parametrize(
    ("algorithm", "sign", "signer"),
    [
        ("SHA256WithRSA", rsa_sha256, ME),
        ("urn:oid:1.2.840.113549.1.1.1", rsa_sha256, ME),
        ("http://www.w3.org/2001/04/xmldsig-more#rsa-sha256", rsa_sha256, ME),
        ("1.2.840.113549.1.1.5", lambda d: ME.key.sign(d, padding.PKCS1v15(), hashes.SHA1()), ME),
        (
            "1.2.840.113549.1.1.10",
            lambda d: ME.key.sign(
                d, padding.PSS(padding.MGF1(hashes.SHA384()), 9), hashes.SHA384()
            ),
            ME,
        ),
        ("1.2.840.10045.4.3.2", side_by_side, CURVED),
    ],
)
def test_algorithms(algorithm, sign, signer, tmp_path):
    data = signed(FOLDER.encode(), sign=sign, algorithm=algorithm, signer=signer)
    assert len(verified(saved(tmp_path, data))) == 2


@pytest.mark.parametrize("algorithm", ["1.2.410.200004.1.9", "SHA256withKCDSA", "EC-KCDSA"])
def test_kcdsa_is_not_checked(algorithm, tmp_path):
    result = validate_one(saved(tmp_path, signed(FOLDER.encode(), algorithm=algorithm)))
    assert (result.status, codes(result)) == ("valid", {"signature-unchecked"})
    assert re.search("not checked.*KCDSA.*새솔시", said(result, "signature-unchecked")[0])


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("<Certificate>....", "<Certificate>", "signature-unreadable"),
        ("(?<=<Signature>)\n(?!.*<Signature>)", "가", "signature-unreadable"),
        ("<LockSignatureBlock.*</LockSignatureBlock>", "", "signature-lock-missing"),
        (RSA_SHA256, "1.2.3.4.5", "signature-unchecked"),
    ],
)
def test_a_damaged_block_is_a_warning(old, new, code, tmp_path):
    result = validate_one(saved(tmp_path, changed(old, new, signed(FOLDER.encode()).decode())))
    assert (result.status, codes(result)) == ("valid", {code})


def test_trust(tmp_path):
    data, trust = signed(FOLDER.encode()), [ME.file(tmp_path)]
    assert len(verified(saved(tmp_path, data), trust=trust)) == 2
    result = validate_one(saved(tmp_path, data), trust=[authority().file(tmp_path)])
    assert codes(result, "error") == {"signature-untrusted"}
    edited = saved(tmp_path, data.replace(b"</MainTitle>", b"!</MainTitle>"))
    assert codes(validate_one(edited, trust=trust), "error") == {"signature-required"}


def event_of(data, folder, **options):
    folder.mkdir()
    result = convert_one(saved(folder, data), "neo3", folder / "out", **options)
    events = metadata(folder / "out" / result.outputs[0]).iter("PreservationActionDescription")
    (event,) = (one.text for one in events if "Crosswalk" in one.text)
    return event, {one.code for one in result.findings if one.code.startswith("signature-")}


def test_convert_checks_by_default_and_records_the_outcome(tmp_path):
    data, check = signed(RECORD.encode()), {"check_signatures": True}
    event, found = event_of(data, tmp_path / "plain")
    assert event.count("검증됨") == 2 and "signature-valid" in found
    event, found = event_of(data, tmp_path / "off", check_signatures=False)
    assert event.endswith("검사하지 않음") and found == {"signature-skipped"}
    assert said(validate_one(tmp_path / "off" / "out"), "signature-source-skipped")
    event, found = event_of(data, tmp_path / "good", trust=[ME.file(tmp_path)], **check)
    assert event.count("검증됨") == event.count("신뢰함") == event.count("새솔시 기록관") == 2
    assert found == {"signature-valid", "signature-trusted"}
    event, found = event_of(
        data.replace(b"</MainTitle>", b"!</MainTitle>"), tmp_path / "bad", **check
    )
    assert "Signature:1 검증할 수 없음" in event and "signature-unverified" in found
    event, found = event_of(RECORD, tmp_path / "none", **check)
    assert event.endswith("서명 없음") and found == {"signature-absent"}
    _, found = event_of(
        data, tmp_path / "forgot", trust=[ME.file(tmp_path)], check_signatures=False
    )
    assert found == {"signature-not-requested"}


def test_signing_and_every_rule_stream_the_payload(tmp_path):
    size = 16 << 20
    source = saved(tmp_path, with_encodings(encoding("a.hwp", random.Random(1).randbytes(size))))
    options = ME.options(tmp_path)
    verified(converted(saved(tmp_path, RECORD, "b.neo"), "neo2", tmp_path / "warm", **options))
    tracemalloc.start()
    try:
        path = converted(source, "neo2", tmp_path / "out", **options)
        assert len(verified(path)) == 2
        with path.open("r+b") as file:
            file.seek(size)
            file.readline()
            file.seek(file.tell())
            file.write(b"AAAAAAAA")
        assert codes(validate_one(path)) == {"signature-unverified"}
        assert tracemalloc.get_traced_memory()[1] < size / 2
    finally:
        tracemalloc.stop()


def there_and_back(data, folder, change=lambda package: None, **options):
    package = converted(saved(folder, data), "neo3", folder / "neo3")
    change(package)
    return converted(package, "neo2", folder / "neo2", **options)


def inner_verifies(path):
    result = validate_one(path)
    assert result.status == "valid", messages(result)
    return any("Revision:1" in one for one in said(result, "signature-valid"))


@pytest.mark.parametrize(
    ("rule", "spelling"),
    [(rule, "prefixed") for rule in RULES]
    + [("exact", one) for one in ("plain", "untidy", "korean")],
)
def test_an_earlier_revision_returns_byte_for_byte(rule, spelling, tmp_path):
    text = changed("(<OriginalNEO.*?)<RecordID>", r"\1<RecordID KDN='식별자'>", MODIFIED)
    text = changed("(<OriginalNEO.*?)<FileID>", r"\1<SubSeriesID/><FileID>", text)
    data = signed(SPELLINGS[spelling](text), RULES[rule][0])
    back = there_and_back(data, tmp_path, **ME.options(tmp_path))
    assert signed_object(back.read_bytes(), inner=True) == signed_object(data, inner=True)
    assert len(verified(back)) == 3


@pytest.mark.parametrize(("inside", "label"), [("", b"EUC-KR"), ("똠", b"CP949")])
def test_a_korean_file_takes_any_new_text(inside, label, tmp_path):
    def edit(package):
        edit_package(package, r"\(정정\)</MainTitle>", "똠😀€</MainTitle>")

    text = changed("(<OriginalNEO.*?)</MainTitle>", rf"\1{inside}</MainTitle>", MODIFIED)
    back = there_and_back(signed(korean(text)), tmp_path, edit)
    assert label in back.read_bytes()[:50] and inner_verifies(back)
    assert bare(back.read_bytes()).findtext(".//RevisedNEO//MainTitle").endswith("똠😀€")


def test_revisions_within_revisions_all_verify(tmp_path):
    earlier = signed(MODIFIED.encode()).decode()
    earlier = earlier[earlier.index("<SignedObject") : earlier.index("<LockSignatureBlock")]
    later = changed("(?<=<OriginalNEO>).*(?=</OriginalNEO>)", lambda _: earlier, MODIFIED)
    back = there_and_back(later, tmp_path, **ME.options(tmp_path))
    revisions = [re.search(r"Revision:(\d)", one)[1] for one in verified(back)]
    assert revisions == ["3", "3", "2", "1"]


def test_an_edit_to_the_earlier_revision_wins_over_its_old_bytes(tmp_path):
    def edit(package):
        edit_package(package, "(<ExtraMetadata.*)>둘레길 보수 결과 보고<", r"\1>고친 제목<")

    back = there_and_back(signed(MODIFIED.encode()), tmp_path, edit)
    assert "고친 제목" in bare(back.read_bytes()).xpath("//OriginalNEO//text()")
    assert not inner_verifies(back)


def dropping(*names):
    def change(package):
        for name in names:
            listed = f"<ManifestItem (?:(?!<ManifestItem ).)*?{name}.*?</ManifestItem>"
            edit_package(package, listed, "", "PackagingInformation.xml")
        write_zip(package, {k: v for k, v in entries(package).items() if k not in names})

    return change


def test_the_skeleton_alone_is_enough_for_the_vers_rule(tmp_path):
    data = signed(prefixed(MODIFIED).encode())
    assert inner_verifies(there_and_back(data, tmp_path, dropping("source/restore.jsonl")))


def test_without_the_skeleton_the_values_return(tmp_path):
    data = signed(prefixed(MODIFIED).encode())
    back = there_and_back(data, tmp_path, dropping("source/skeleton.xml"))
    assert bare(back.read_bytes()).find(".//OriginalNEO/SignatureBlock") is not None
    assert not inner_verifies(back)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (NAMESPACE, "urn:another"),
        ("(<OriginalNEO.*?)<FileID>", r"\1<Unknown/><FileID>"),
        ("(<OriginalNEO.*?)</MainTitle>", "\\1\x0b</MainTitle>"),
    ],
)
def test_bytes_that_would_spoil_the_file_are_not_written(old, new, tmp_path):
    back = there_and_back(signed(changed(old, new, MODIFIED).encode()), tmp_path)
    assert bare(back.read_bytes()).find(".//OriginalNEO/SignatureBlock") is not None
    assert not inner_verifies(back)


@pytest.mark.parametrize("gap", ["<b/>", "AAAA", "]]>", "\\u00ff"])
def test_a_damaged_layout_cannot_change_a_payload(gap, tmp_path):
    def edit(package):
        files = entries(package)
        record = files["source/restore.jsonl"].replace(b'"\\n"', f'"{gap}"'.encode())
        assert record != files["source/restore.jsonl"]
        write_zip(package, {**files, "source/restore.jsonl": record})

    back = there_and_back(signed(MODIFIED.encode()), tmp_path, edit, allow=["digest-mismatch"])
    assert inner_verifies(back)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("</MainTitle>", "!</MainTitle>", "signature-unverified"),
        ("<Certificate>....", "<Certificate>", "signature-unreadable"),
        (RSA_SHA256, "1.2.410.200004.1.9", "signature-unchecked"),
        ("(?<=</Signature>)", "<TimeStampToken>anVuaw==</TimeStampToken>", "timestamp-unreadable"),
    ],
)
def test_a_failed_check_is_repeated_ever_after(old, new, code, tmp_path):
    source = saved(tmp_path, changed(old, new, signed(FOLDER.encode()).decode()))
    result = convert_one(source, "neo3", tmp_path / "0", **ME.options(tmp_path))
    assert result.status == "converted"
    (first,) = said(result, code)
    path = tmp_path / "0" / result.outputs[0]
    for number, to in enumerate(["neo3", "neo2", "neo3"], 1):
        result = validate_one(path)
        assert (result.status, codes(result)) == ("valid", {code}), messages(result)
        assert said(result, code) == [first.replace("SignatureBlock", "NEO2 SignatureBlock", 1)]
        path = converted(path, to, tmp_path / str(number), **ME.options(tmp_path))
    assert validate_one(path, strict=True).status == "failed"


def test_the_rule_that_last_matched_is_tried_first(tmp_path, monkeypatch):
    passes, chunks = [], Source.chunks

    def counted(source, start, end):
        passes.append(end - start)
        yield from chunks(source, start, end)

    monkeypatch.setattr(Source, "chunks", counted)
    counts = []
    for rule in (by_vers, by_vers, signed_object, signed_object, by_vers):
        data = signed(FOLDER.encode(), rule)
        passes.clear()
        assert len(verified(saved(tmp_path, data))) == 2
        counts.append(passes.count(len(signed_object(data))))
    assert counts[1:] == [1, 2, 1, 2]


@pytest.mark.parametrize("around", ["{}", "<Earlier>{}</Earlier>"])
def test_a_signature_counts_only_for_the_record_that_is_read(around, tmp_path):
    text = signed(RECORD.encode()).decode()
    genuine = signed_object(text.encode()).decode()
    other = around.format(genuine.replace("보수 계획</MainTitle>", "철거 계획</MainTitle>"))
    package = converted(
        saved(tmp_path, text.replace(genuine, other + genuine)), "neo3", tmp_path / "o"
    )
    assert metadata(package).findtext(".//MainTitle").endswith("철거 계획")
    assert codes(validate_one(package)) == {"signature-unverified"}


@pytest.mark.parametrize(("title", "outcome"), [("보수", "검증됨"), ("철거", "검증할 수 없음")])
def test_blocks_in_a_place_of_their_own_are_checked_too(title, outcome, tmp_path):
    text = signed(RECORD.encode()).decode().replace("보수 계획</Main", f"{title} 계획</Main")
    text = re.sub("(?s)<SignatureBlock.*</LockSignatureBlock>", r"<Blocks>\g<0></Blocks>", text)
    package = converted(saved(tmp_path, text), "neo3", tmp_path / "out")
    event = metadata(package).findall(".//PreservationActionDescription")[-1].text
    assert f"검사: 인증정보 Revision:1-Signature:1 {outcome}" in event
