"""Signing NEO3 packages, and what validation makes of signed ones."""

import hashlib
import re
import shutil
import subprocess

import pytest

from crosswalk.io import xmlio
from crosswalk.signatures.keys import Signer
from crosswalk.signatures.xml_checking import signatures_in, verify
from crosswalk.signatures.xml_signing import sign
from tests.signatures.pki import authority, identity, said
from tests.support import (
    FIXTURES,
    bare,
    codes,
    convert_one,
    converted,
    edit_package,
    entries,
    messages,
    validate_one,
    write_zip,
)

RECORD = FIXTURES / "neo2" / "record.neo"
MANIFEST = "PackagingInformation.xml"
ROOT = authority()
MIDDLE = authority("Middle", ROOT)
ME = identity(kind="rsa", by=MIDDLE)
OTHER = Signer(ROOT.key, ROOT.certificate, ())
C14N = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
XPATH = "http://www.w3.org/TR/1999/REC-xpath-19991116"

needs_xmlsec = pytest.mark.skipif(not shutil.which("xmlsec1"), reason="xmlsec1 is not installed")


@pytest.fixture(scope="module")
def signed_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signed")
    return entries(converted(RECORD, "neo3", folder / "out", **ME.options(folder, MIDDLE)))


@pytest.fixture
def package(signed_files, tmp_path):
    return write_zip(tmp_path / "a.neo3", signed_files)


@pytest.fixture
def unsigned(tmp_path):
    return converted(RECORD, "neo3", tmp_path / "unsigned", container="dir")


def rewritten(package, changes):
    """Replace files, and correct every digest that the package states for them."""
    files = entries(package)
    for name, data in changes.items():
        changed = {name: data}
        for holder in ("Metadata.xml", MANIFEST):
            text = changed.get(holder, files[holder])
            for path, new in list(changed.items()):
                old, new = (hashlib.sha512(one).hexdigest().encode() for one in (files[path], new))
                text = text.replace(old, new)
            changed[holder] = text
        files.update(changed)
    return write_zip(package, files)


def with_another_payload(package):
    name, data = next(one for one in entries(package).items() if one[0].startswith("content/"))
    return rewritten(package, {name: data[::-1]})


def without(package, *names):
    return write_zip(package, {k: v for k, v in entries(package).items() if k not in names})


def test_a_signed_package_is_valid_and_names_its_signer(package):
    result = validate_one(package, strict=True)
    assert result.status == "valid", messages(result)
    (message,) = said(result, "signature-valid")
    dates = (ME.certificate.not_valid_before_utc, ME.certificate.not_valid_after_utc)
    assert "새솔시 기록관" in message and all(f"{date:%Y-%m-%d}" in message for date in dates)
    assert "trust was not checked" in said(result, "signature-trust-unchecked")[0]


def test_the_manifest_lists_the_certificate_and_not_the_signature(signed_files):
    assert signed_files["Certification.cer"] == ME.der
    listed = {one.text for one in bare(signed_files[MANIFEST]).iter("Path")}
    assert set(signed_files) - listed == {"mimetype", MANIFEST, "Signature.xml"}


@needs_xmlsec
@pytest.mark.parametrize("kind", ["rsa", "p256", "p384", "p521"])
def test_xmlsec_verifies_what_we_sign(kind, tmp_path):
    options = identity(kind=kind, by=MIDDLE).options(tmp_path, MIDDLE)
    folder = converted(RECORD, "neo3", tmp_path / "out", container="dir", **options)
    root = ROOT.file(tmp_path)
    assert "signature-trusted" in codes(validate_one(folder, trust=[root]), "info")
    command = ["xmlsec1", "--verify", "--trusted-pem", root, "Signature.xml"]
    checked = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr
    with (folder / "Metadata.xml").open("ab") as file:
        file.write(b"\n")
    assert subprocess.run(command, cwd=folder, capture_output=True).returncode
    assert "signature-broken" in codes(validate_one(folder), "error")


def test_payload_and_manifest_rewritten_together_fail(package, tmp_path):
    result = validate_one(with_another_payload(package))
    assert (result.status, codes(result)) == ("failed", {"signature-broken"})
    assert len(said(result, "signature-broken")) == 2 and not said(result, "signature-valid")
    for to in ("neo2", "neo3"):
        assert codes(convert_one(package, to, tmp_path / to), "error") == {"signature-broken"}


def test_a_file_that_only_the_manifest_knows_is_covered_too(package):
    result = validate_one(rewritten(package, {"source/skeleton.xml": b"<a/>"}))
    assert [MANIFEST in message for message in said(result, "signature-broken")] == [True]


def test_without_a_signature_the_metadata_still_gives_a_rewritten_payload_away(unsigned):
    payload = next(one for one in (unsigned / "content").rglob("*") if one.is_file())
    old, new = payload.read_bytes(), payload.read_bytes()[::-1]
    payload.write_bytes(new)
    digests = (hashlib.sha512(one).hexdigest().encode() for one in (old, new))
    (unsigned / MANIFEST).write_bytes((unsigned / MANIFEST).read_bytes().replace(*digests))
    assert codes(validate_one(unsigned), "error") == {"digest-mismatch"}


def test_an_edit_can_be_allowed_and_signed_anew(package, tmp_path):
    edit_package(package, "</MainTitle>", "!</MainTitle>")
    options = identity().options(tmp_path)
    again = converted(package, "neo3", tmp_path / "out", allow=["signature-broken"], **options)
    assert validate_one(again, strict=True).status == "valid"


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("(?<=<ds:DigestValue>)....", "AAAA", "signature-invalid"),
        ("(?<=<ds:SignatureValue>)....", "AAAA", "signature-invalid"),
        ("<ds:Reference.*?</ds:Reference>", "", "signature-invalid"),
        ("(?<=<ds:SignatureValue>)[^<]*", "", "signature-malformed"),
        ("<ds:SignedInfo.*</ds:SignedInfo>", "", "signature-malformed"),
        ("(?<=<ds:X509Certificate>)....", "AAAA", "signature-malformed"),
        ("rsa-sha256", "hmac-sha256", "signature-malformed"),
        ("rsa-sha256", "ecdsa-sha256", "signature-invalid"),
        ("rsa-sha256", "kcdsa-sha256", "signature-malformed"),
        ("<ds:KeyInfo.*", "", "signature-malformed"),
        (".*", "", "signature-malformed"),
        (".*", "<Signature/>", "signature-malformed"),
        ("<ds:Signature ", "<!DOCTYPE a [<!ENTITY b 'c'>]><ds:Signature ", "signature-malformed"),
    ],
)
def test_a_damaged_signature_is_an_error(old, new, code, package):
    result = validate_one(edit_package(package, old, new, "Signature.xml"))
    assert (result.status, codes(result)) == ("failed", {code})
    assert [one.file for one in result.findings if one.code == code] == ["Signature.xml"]


def test_a_certificate_left_behind_is_a_fault(package):
    assert codes(validate_one(without(package, "Signature.xml")), "error") == {"signature-removed"}


def test_a_signature_stripped_of_all_traces_fails_only_with_trust(package, tmp_path):
    without(package, "Signature.xml", "Certification.cer")
    listed = '<ManifestItem ManifestItemID="package-certificate".*?</ManifestItem>'
    edit_package(package, listed, "", MANIFEST)
    assert validate_one(package).status == "valid"
    assert codes(validate_one(package, trust=[ROOT.file(tmp_path)])) == {"signature-required"}


def test_trust(package, tmp_path):
    folder = tmp_path / "trusted"
    folder.mkdir()
    authority().file(folder)
    assert codes(validate_one(package, trust=[folder]), "error") == {"signature-untrusted"}
    for to in ("neo2", "oai_dc"):
        assert convert_one(package, to, tmp_path / to, trust=[folder]).status == "failed"
    (folder / "root.der").write_bytes(ROOT.der)
    result = validate_one(package, trust=[folder], strict=True)
    assert result.status == "valid" and "CN=Root" in said(result, "signature-trusted")[0]
    assert not said(result, "signature-trust-unchecked")


def test_repacking_says_that_the_signature_stays_behind(package, tmp_path):
    result = convert_one(package, "neo3", tmp_path / "out")
    assert codes(result) == {"signature-not-carried"}
    repacked = tmp_path / "out" / result.outputs[0]
    assert not {"Signature.xml", "Certification.cer"} & set(entries(repacked))
    assert validate_one(repacked, strict=True).status == "valid"


def test_signing_with_an_expired_certificate_is_reported(tmp_path):
    options = identity(days=(-9, -2)).options(tmp_path)
    result = convert_one(RECORD, "neo3", tmp_path / "out", **options)
    assert "signature-out-of-date" in codes(result)
    assert codes(validate_one(tmp_path / "out" / result.outputs[0])) == {"signature-out-of-date"}


def sign_with_xmlsec(
    folder, uris=("Metadata.xml", MANIFEST), transform="", c14n=C14N, key_info=True, sha1=False
):
    dsig = "http://www.w3.org/2000/09/xmldsig#"
    more = "http://www.w3.org/2001/04/xmldsig-more#"
    method, digest = (dsig + "rsa-", dsig) if sha1 else (more + "rsa-", more)
    size = "sha1" if sha1 else "sha384"
    inside = "<XPath>false()</XPath>" * (transform == XPATH)
    step = f'<Transform Algorithm="{transform}">{inside}</Transform>'
    transforms = transform and f"<Transforms>{step}</Transforms>"
    references = "".join(
        f'<Reference URI="{uri}">{transforms}<DigestMethod Algorithm="{digest}{size}"/>'
        "<DigestValue/></Reference>\n"
        for uri in uris
    )
    template = folder.parent / "template.xml"
    template.write_text(
        f'<Signature xmlns="{dsig}" xmlns:other="urn:other"><SignedInfo>\n'
        f'<CanonicalizationMethod Algorithm="{c14n}"/><SignatureMethod Algorithm="{method}{size}"/>'
        f"{references}</SignedInfo><SignatureValue/>"
        + "<KeyInfo><KeyValue/><X509Data/></KeyInfo>" * key_info
        + '<Object Id="note"><a><b><c>signed too</c></b></a></Object></Signature>',
        encoding="ascii",
    )
    key, certificate = ME.options(folder.parent).values()
    command = ["xmlsec1", "--sign", "--privkey-pem", f"{key},{certificate}"]
    subprocess.run([*command, "--output", "Signature.xml", template], cwd=folder, check=True)
    return folder


@needs_xmlsec
@pytest.mark.parametrize(
    "form",
    [
        {},
        {"sha1": True},
        {"transform": C14N},
        {"transform": C14N + "#WithComments"},
        {"transform": EXCLUSIVE, "c14n": EXCLUSIVE},
        {"transform": "http://www.w3.org/2006/12/xml-c14n11"},
        {"uris": ["./Metadata.xml", "Packaging%49nformation.xml", "source/restore.jsonl", "#note"]},
    ],
)
def test_other_producers_forms_verify(form, unsigned):
    with (unsigned / MANIFEST).open("ab") as file:
        file.write(b"<?outside the root?><!-- too -->")
    result = validate_one(sign_with_xmlsec(unsigned, **form), strict=True)
    assert result.status == "valid" and said(result, "signature-valid"), messages(result)
    manifest = (unsigned / MANIFEST).read_bytes()
    (unsigned / MANIFEST).write_bytes(manifest.replace(b'"package-', b'"Package-', 1))
    assert codes(validate_one(unsigned)) == {"signature-broken"}


def test_each_of_several_signatures_is_checked(package):
    files = entries(package)
    second = sign({name: files[name] for name in ("Metadata.xml", MANIFEST)}, OTHER)
    both = re.sub(rb"<\?xml.*?>", b"", b"<all>" + files["Signature.xml"] + second + b"</all>")
    result = validate_one(write_zip(package, {**files, "Signature.xml": both}))
    assert result.status == "valid" and len(said(result, "signature-valid")) == 2
    edit_package(package, "(.*<ds:SignatureValue>)....", r"\1AAAA", "Signature.xml")
    assert codes(validate_one(package)) == {"signature-invalid"}


@needs_xmlsec
def test_the_certificate_file_serves_a_signature_that_holds_none(unsigned):
    sign_with_xmlsec(unsigned, key_info=False)
    assert codes(validate_one(unsigned)) == {"signature-certificate-missing"}
    (unsigned / "Certification.cer").write_bytes(MIDDLE.pem + ME.pem)
    result = validate_one(unsigned)
    assert result.status == "valid" and "새솔시" in said(result, "signature-valid")[0]


@needs_xmlsec
@pytest.mark.parametrize("data", [identity().der, b"not a certificate"])
def test_the_certificate_file_must_be_the_signers(data, unsigned):
    (sign_with_xmlsec(unsigned) / "Certification.cer").write_bytes(data)
    assert codes(validate_one(unsigned), "error") == {"signature-certificate-mismatch"}


@needs_xmlsec
@pytest.mark.parametrize("uris", [[MANIFEST, MANIFEST], ["#note"]])
def test_both_files_must_be_covered(uris, unsigned):
    assert codes(validate_one(sign_with_xmlsec(unsigned, uris))) == {"signature-incomplete"}


@needs_xmlsec
def test_a_transform_that_could_leave_parts_out_is_refused(unsigned):
    sign_with_xmlsec(unsigned, transform=XPATH)
    assert XPATH in said(validate_one(unsigned), "signature-malformed")[0]


@needs_xmlsec
@pytest.mark.parametrize("spelling", [lambda path: f"../{path.name}", lambda path: path.as_uri()])
def test_a_file_outside_the_package_is_never_read(spelling, unsigned):
    outside = unsigned.parent / "outside.txt"
    outside.write_bytes(b"its digest would be right")
    sign_with_xmlsec(unsigned, ["Metadata.xml", MANIFEST, spelling(outside)])
    assert codes(validate_one(unsigned)) == {"signature-reference-outside"}


@needs_xmlsec
def test_metadata_alone_covers_the_files_whose_digests_it_holds(unsigned):
    result = validate_one(sign_with_xmlsec(unsigned, ["Metadata.xml"]))
    assert (result.status, codes(result)) == ("valid", {"signature-partial"})
    (message,) = said(result, "signature-partial")
    assert MANIFEST in message and "source/skeleton.xml" in message and "content/" not in message
    payload = next((unsigned / "content").rglob("*.*"))
    old, new = payload.read_bytes(), payload.read_bytes()[::-1]
    payload.write_bytes(new)
    digests = (hashlib.sha512(one).hexdigest().encode() for one in (old, new))
    (unsigned / MANIFEST).write_bytes((unsigned / MANIFEST).read_bytes().replace(*digests))
    assert codes(validate_one(unsigned), "error") == {"digest-mismatch"}


@needs_xmlsec
@pytest.mark.parametrize(
    ("old", "new"),
    [(rb"<(\w+HashValue).*?</\1>", b""), (rb'"SHA2-512"', b'"HMAC"')],
)
def test_metadata_alone_is_not_enough_without_digests(old, new, unsigned):
    path = unsigned / "Metadata.xml"
    path.write_bytes(re.sub(old, new, path.read_bytes()))
    result = validate_one(sign_with_xmlsec(unsigned, ["Metadata.xml"]))
    assert "content/1/" in said(result, "signature-incomplete")[0]


def step(name):
    return f'<Transform Algorithm="{name}"/>'


ENVELOPED = step("http://www.w3.org/2000/09/xmldsig#enveloped-signature")
C14N_11 = "http://www.w3.org/2006/12/xml-c14n11"
KEEPING_DEFAULT = step(EXCLUSIVE).replace(
    "/>", f'><InclusiveNamespaces xmlns="{EXCLUSIVE}" PrefixList="#default x"/></Transform>'
)


@needs_xmlsec
@pytest.mark.parametrize(
    ("uri", "steps", "comments_count", "c14n"),
    [
        ("", ENVELOPED, False, C14N),
        ("", ENVELOPED + step(C14N + "#WithComments"), False, EXCLUSIVE),
        ("#xpointer(/)", ENVELOPED + step(C14N + "#WithComments"), True, C14N_11),
        ("#note", "", False, C14N + "#WithComments"),
        ("#note", step(C14N + "#WithComments"), False, EXCLUSIVE),
        ("#note", step(C14N_11), False, C14N_11),
        ("#note", step(EXCLUSIVE + "WithComments"), False, EXCLUSIVE),
        ("#xpointer(id('note'))", step(EXCLUSIVE + "WithComments"), True, C14N),
        ("#all", ENVELOPED, False, C14N),
        ("#note", KEEPING_DEFAULT, False, EXCLUSIVE),
    ],
)
def test_references_into_the_document_fare_as_in_xmlsec(uri, steps, comments_count, c14n, tmp_path):
    digest = '<DigestMethod Algorithm="http://www.w3.org/2001/04/xmlenc#sha256"/><DigestValue/>'
    path = tmp_path / "Signature.xml"
    path.write_text(
        '<?before it?><all Id="all" xmlns="urn:all" xmlns:x="urn:x" xml:lang="ko" '
        'xml:base="../a/" xml:id="top">\n'
        '<n:note xmlns:n="urn:n" Id="note" xml:base="b/"><a>text<!--remark--></a></n:note>\n'
        '<group><Signature xmlns="http://www.w3.org/2000/09/xmldsig#" xml:space="preserve">'
        f'<SignedInfo><!--signed--><CanonicalizationMethod Algorithm="{c14n}"/>'
        '<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"/>'
        f'<Reference URI="{uri}">{steps and f"<Transforms>{steps}</Transforms>"}{digest}'
        "</Reference></SignedInfo><SignatureValue/></Signature> after it </group></all>",
        encoding="ascii",
    )
    key = ME.options(tmp_path)["sign_key"]
    options = ["--id-attr:Id", "urn:n:note", "--id-attr:Id", "all", "--privkey-pem", key, path]
    signed = subprocess.check_output(["xmlsec1", "--sign", *options])

    def verifies(old=b"", new=b""):
        path.write_bytes(signed.replace(old, new))
        root = xmlio.parse(path.read_bytes(), [].append, tidy=False)
        found = verify(signatures_in(root)[0], [ME.certificate], lambda uri: None)
        ours = bool(found and not found.changed)
        theirs = subprocess.run(["xmlsec1", "--verify", *options], capture_output=True)
        assert ours == (theirs.returncode == 0)
        return ours

    assert verifies()
    assert not verifies(b">text", b">Text")
    assert verifies(b"remark", b"Remark") != comments_count
    assert verifies(b'"ko"', b'"en"') == (c14n == EXCLUSIVE and EXCLUSIVE in steps)


def test_the_case_with_xml_lang(shared):
    result = validate_one(shared / "cases" / "evidence" / "signed-with-xml-lang")
    assert result.status == "valid" and said(result, "signature-valid"), messages(result)
