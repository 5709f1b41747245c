"""RFC 3161 tokens in NEO2 blocks and in XML Signatures."""

import base64
import hashlib
import re
from datetime import UTC, datetime, timedelta

import pytest
from asn1crypto import cms, tsp
from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from lxml import etree

from crosswalk.core.settings import Options
from crosswalk.signatures import timestamps
from tests.signatures.pki import authority, identity, needs_openssl, openssl, said
from tests.support import FIXTURES, codes, converted, edit_package, entries, validate_one
from tests.support.neo2 import saved

ROOT = authority()
STAMPING = x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING])
TSA = identity("TSA", by=ROOT, days=(-900, 900), extensions=[STAMPING])


def token(data, by=TSA, days_ago=0, with_certificate=True):
    imprint = {"hash_algorithm": {"algorithm": "sha256"}, "hashed_message": sha256(data)}
    time = datetime.now(UTC).replace(microsecond=0) - timedelta(days=days_ago)
    facts = {"version": "v1", "policy": "1.2.3", "serial_number": 1, "gen_time": time}
    info = tsp.TSTInfo({**facts, "message_imprint": imprint})
    stated = {
        "content_type": "tst_info",
        "message_digest": sha256(info.dump()),
        "signing_certificate_v2": {"certs": [{"cert_hash": sha256(by.der)}]},
    }
    attributes = cms.CMSAttributes([{"type": k, "values": [v]} for k, v in stated.items()])
    certificate = asn1.Certificate.load(by.der)
    name = {"issuer": certificate.issuer, "serial_number": certificate.serial_number}
    signer = {
        "version": "v1",
        "sid": {"issuer_and_serial_number": name},
        "digest_algorithm": {"algorithm": "sha256"},
        "signed_attrs": attributes,
        "signature_algorithm": {"algorithm": "sha256_ecdsa"},
        "signature": by.key.sign(attributes.dump(), ec.ECDSA(hashes.SHA256())),
    }
    content = {
        "version": "v3",
        "digest_algorithms": [{"algorithm": "sha256"}],
        "encap_content_info": {"content_type": "tst_info", "content": info},
        "certificates": [certificate] if with_certificate else None,
        "signer_infos": [signer],
    }
    return cms.ContentInfo({"content_type": "signed_data", "content": content}).dump()


def sha256(data):
    return hashlib.sha256(data).digest()


def outcome(data, *trust):
    text = base64.encodebytes(data).decode()
    return timestamps.check(text, [[b"other"], [b"da", b"ta"]], [], Options(trust=trust)).code


def test_outcomes(tmp_path):
    good, bare = token(b"data"), token(b"data", with_certificate=False)
    assert outcome(good) == "timestamp-valid"
    assert outcome(good, ROOT.file(tmp_path)) == "timestamp-trusted"
    assert outcome(good, authority().file(tmp_path)) == "timestamp-untrusted"
    assert outcome(bare) == "timestamp-unchecked"
    assert outcome(bare, TSA.file(tmp_path)) == "timestamp-trusted"
    assert outcome(token(b"else")) == "timestamp-mismatch"
    assert outcome(token(b"data", by=identity())) == "timestamp-invalid"
    assert outcome(token(b"data", days_ago=1000)) == "timestamp-invalid"
    assert outcome(good.replace(sha256(b"data"), sha256(b"other"))) == "timestamp-invalid"
    assert outcome(good[:-1] + bytes([good[-1] ^ 1])) == "timestamp-invalid"
    for junk in (b"", b"junk", b"\x30\x00", TSA.der, good[:-9]):
        assert outcome(junk) == "timestamp-unreadable"


def test_no_damage_raises_or_moves_the_time():
    good = token(b"data")

    def time(data):
        return timestamps.check(base64.b64encode(data).decode(), [[b"data"]], [], Options()).time

    places = range(0, len(good), 3)
    times = {time(good[:at] + bytes([good[at] ^ 0x21]) + good[at + 1 :]) for at in places}
    assert times <= {None, time(good)} and None in times


@needs_openssl
@pytest.mark.parametrize(
    ("kind", "digest", "form"), [("rsa", "sha1", ["-token_out"]), ("p256", "sha512", [])]
)
def test_tokens_of_openssl(kind, digest, form, tmp_path):
    key, certificate = identity("TSA", kind, ROOT, extensions=[STAMPING]).options(tmp_path).values()
    (tmp_path / "tsa.cnf").write_text(
        "[tsa]\ndefault_tsa=a\n[a]\nserial=serial\ndefault_policy=1.2.3\ndigests=sha1,sha512\n"
        f"signer_digest=sha256\ness_cert_id_alg={digest}\nclock_precision_digits=3\n",
        encoding="ascii",
    )
    query = openssl("ts", "-query", f"-{digest}", "-cert", input=b"data")
    (tmp_path / "query").write_bytes(query)
    words = ["ts", "-reply", "-config", "tsa.cnf", "-queryfile", "query", *form]
    reply = openssl(*words, "-signer", certificate, "-inkey", key, cwd=tmp_path)
    assert outcome(reply, ROOT.file(tmp_path)) == "timestamp-trusted"


@pytest.fixture(scope="module")
def expired(tmp_path_factory):
    """Signed today with a certificate that ran out 100 days ago."""
    folder = tmp_path_factory.mktemp("expired")
    options = identity(by=ROOT, days=(-800, -100)).options(folder)
    return converted(FIXTURES / "neo2" / "folder.neo", "neo2", folder / "out", **options)


@pytest.mark.parametrize("stamped", ["value", "text", "object", "else"])
def test_a_neo2_token_dates_its_signature(stamped, expired, tmp_path):
    data = expired.read_bytes()
    text = re.search(rb"<Signature>(.*?)</Signature>", data, re.DOTALL)[1]
    whole = re.search(rb"<SignedObject.*</SignedObject>", data, re.DOTALL)[0]
    covered = {"value": base64.b64decode(text), "text": text, "object": whole}.get(stamped, b"")
    stamp = base64.b64encode(token(covered, days_ago=200))
    data = data.replace(b"</Signature>", b"</Signature><TimeStampToken>%s</TimeStampToken>" % stamp)
    result = validate_one(saved(tmp_path, data), trust=[ROOT.file(tmp_path)])
    if stamped == "else":
        assert codes(result) >= {"timestamp-mismatch", "signature-untrusted"}
    else:
        assert not codes(result) and len(said(result, "timestamp-trusted")) == 2
        assert said(result, "signature-expired")


@pytest.mark.parametrize("right", [True, False])
def test_a_xades_token(right, tmp_path):
    source = FIXTURES / "neo2" / "folder.neo"
    package = converted(source, "neo3", tmp_path / "out", **identity().options(tmp_path))
    value = etree.fromstring(entries(package)["Signature.xml"])[1]
    stamp = base64.b64encode(token(etree.tostring(value, method="c14n") * right)).decode()
    added = (
        '<ds:Object><SignatureTimeStamp xmlns="http://uri.etsi.org/01903/v1.3.2#">'
        f"<EncapsulatedTimeStamp>{stamp}</EncapsulatedTimeStamp></SignatureTimeStamp></ds:Object>"
    )
    result = validate_one(edit_package(package, "(?=</ds:Signature>)", added, "Signature.xml"))
    assert said(result, "timestamp-valid" if right else "timestamp-mismatch")
