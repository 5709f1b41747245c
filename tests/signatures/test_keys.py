"""Keys, certificates and trust files are checked before a run, and secrets stay secret."""

import hashlib
import subprocess
import sys

import pytest
from asn1crypto import core, parser, pem
from cryptography.hazmat.decrepit.ciphers.algorithms import SEED
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.ciphers import Cipher, modes
from cryptography.hazmat.primitives.serialization import (
    BestAvailableEncryption,
    Encoding,
    NoEncryption,
    PrivateFormat,
    pkcs7,
    pkcs12,
)

from crosswalk.core.findings import UsageError
from crosswalk.core.settings import Options
from crosswalk.signatures import preflight, signer_of
from crosswalk.signatures.keys import opens
from tests.signatures.pki import Identity, authority, identity, needs_openssl, openssl, said
from tests.support import FIXTURES, codes, convert_one, converted, validate_one

RECORD = FIXTURES / "neo2" / "record.neo"
SECRET = "비밀 s3cret"


def refusal(**options):
    with pytest.raises(UsageError) as caught:
        preflight(Options(**options))
    assert SECRET not in caught.value.text("en") + caught.value.text("ko")
    return caught.value.finding.code


@pytest.mark.parametrize("given", ["sign_key", "sign_cert"])
def test_key_and_certificate_come_together(given, tmp_path):
    options = identity().options(tmp_path)
    assert refusal(**{given: options[given]}) == "signature-option-missing"


@pytest.mark.parametrize("encoding", [Encoding.PEM, Encoding.DER])
def test_passwords(encoding, tmp_path):
    me = identity()
    options = me.options(tmp_path, password=SECRET, encoding=encoding)
    assert refusal(**options) == "signature-password-missing"
    assert refusal(**options, key_password=SECRET + "!") == "signature-password-wrong"
    assert signer_of(Options(**options, key_password=SECRET)).certificate == me.certificate


@pytest.mark.parametrize("encoding", [Encoding.PEM, Encoding.DER])
def test_a_plain_key_ignores_a_password(encoding, tmp_path):
    options = identity().options(tmp_path, encoding=encoding)
    assert signer_of(Options(**options, key_password=SECRET)).algorithm == "SHA256withECDSA"


def test_unusable_files(tmp_path):
    key, certificate = identity().options(tmp_path).values()
    other = identity().file(tmp_path)
    assert refusal(sign_key=tmp_path / "no", sign_cert=certificate) == "signature-file-unreadable"
    assert refusal(sign_key=key, sign_cert=tmp_path) == "signature-file-unreadable"
    assert refusal(sign_key=certificate, sign_cert=key) == "signature-key-unreadable"
    assert refusal(sign_key=key, sign_cert=key) == "signature-certificate-unreadable"
    assert refusal(sign_key=key, sign_cert=other) == "signature-key-mismatch"


@pytest.mark.parametrize(
    "make",
    [
        ed25519.Ed25519PrivateKey.generate,
        lambda: rsa.generate_private_key(65537, 1024),
        lambda: ec.generate_private_key(ec.SECP256K1()),
    ],
)
def test_unsupported_keys(make, tmp_path):
    options = identity(key=make(), by=authority()).options(tmp_path)
    assert refusal(**options) == "signature-key-unsupported"


@needs_openssl
def test_a_key_that_is_bound_to_pss_is_unsupported(tmp_path):
    key, certificate = tmp_path / "a.key", tmp_path / "a.pem"
    kind = "-newkey", "rsa-pss", "-pkeyopt", "rsa_keygen_bits:2048"
    openssl("req", "-x509", *kind, "-nodes", "-subj", "/CN=a", "-keyout", key, "-out", certificate)
    assert refusal(sign_key=key, sign_cert=certificate) == "signature-key-unsupported"


def test_a_chain_may_come_in_any_order_and_share_the_file_with_its_key(tmp_path):
    root = authority()
    me = identity(by=root)
    key = me.options(tmp_path)["sign_key"]
    key.write_bytes(root.pem + key.read_bytes() + me.pem)
    signer = signer_of(Options(sign_key=key, sign_cert=key))
    assert (signer.certificate_file, signer.authorities) == (me.der, (root.certificate,))


def test_a_chain_may_be_pkcs7(tmp_path):
    root = authority()
    me = identity(by=root)
    options = me.options(tmp_path)
    bundle = pkcs7.serialize_certificates([root.certificate, me.certificate], Encoding.DER)
    options["sign_cert"].write_bytes(bundle)
    assert signer_of(Options(**options)).authorities == (root.certificate,)


def test_a_key_that_is_replaced_is_read_again(tmp_path):
    first, second = identity(), identity()
    options = first.options(tmp_path)
    assert signer_of(Options(**options)).certificate == first.certificate
    Identity(second.key, first.certificate).options(tmp_path)
    assert refusal(**options) == "signature-key-mismatch"


def test_unusable_trust(tmp_path):
    assert refusal(trust=(tmp_path / "no",)) == "signature-file-unreadable"
    assert refusal(trust=(tmp_path,)) == "signature-certificate-unreadable"
    authority().file(tmp_path)
    (tmp_path / "README.txt").write_bytes(b"Our authorities")
    preflight(Options(trust=(tmp_path,)))
    (tmp_path / "cut.cer").write_bytes(authority().der[:-9])
    assert refusal(trust=(tmp_path,)) == "signature-certificate-unreadable"


def test_no_secret_reaches_an_output_or_a_report(tmp_path):
    options = identity().options(tmp_path, password=SECRET)
    lines = options["sign_key"].read_bytes().splitlines()[1:-2]
    for to in ("neo3", "neo2"):
        out = tmp_path / "out" / to
        converted(RECORD, to, out, container="dir", key_password=SECRET, **options)
    written = b"".join(one.read_bytes() for one in (tmp_path / "out").rglob("*") if one.is_file())
    assert b"SignatureValue" in written and b"LockSignatureBlock" in written
    assert not any(secret in written for secret in (b"s3cret", b"PRIVATE KEY", *lines))


def test_a_target_that_cannot_be_signed_says_so(tmp_path):
    options = identity().options(tmp_path)
    result = convert_one(RECORD, "oai_dc", tmp_path / "out", include_restricted=True, **options)
    assert result.status == "converted" and "signature-not-made" in codes(result)


def test_unsigned_work_never_loads_the_libraries(tmp_path):
    script = (
        "import sys, crosswalk; source, out = sys.argv[1:]\n"
        "runs = [crosswalk.convert(source, 'neo3', out, jobs=1), crosswalk.validate(out, jobs=1),"
        " crosswalk.convert(out, 'neo2', out + '2', jobs=1)]\n"
        "print([one.status for run in runs for one in run],"
        " {'cryptography', 'OpenSSL', 'asn1crypto'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, RECORD, tmp_path / "out"]
    printed = subprocess.check_output(command, text=True, cwd=FIXTURES.parent)
    assert printed.strip() == "['converted', 'valid', 'converted'] set()"


def bundle(me, folder, password, *chain, key=True):
    lock = BestAvailableEncryption(password.encode()) if password else NoEncryption()
    others = [one.certificate for one in chain]
    path = folder / "기관.pfx"
    path.write_bytes(
        pkcs12.serialize_key_and_certificates(
            b"me", me.key if key else None, me.certificate, others, lock
        )
    )
    return path


@pytest.mark.parametrize("password", [SECRET, None])
def test_pkcs12_signs_with_its_own_chain(password, tmp_path):
    root = authority()
    middle = authority("Middle", root)
    key = bundle(identity(by=middle), tmp_path, password, middle)
    package = converted(RECORD, "neo3", tmp_path / "out", sign_key=key, key_password=password)
    assert said(validate_one(package, trust=[root.file(tmp_path)]), "signature-trusted")
    assert opens(key, password) and opens(key, None) == (password is None)


def test_pkcs12_that_cannot_be_used(tmp_path):
    key = bundle(identity(), tmp_path, SECRET)
    assert refusal(sign_key=key) == "signature-password-missing"
    assert refusal(sign_key=key, key_password="other") == "signature-password-wrong"
    other = identity().file(tmp_path)
    assert refusal(sign_key=key, sign_cert=other, key_password=SECRET) == "signature-key-mismatch"
    key = bundle(identity(), tmp_path, SECRET, key=False)
    assert refusal(sign_key=key, key_password=SECRET) == "signature-key-unreadable"


@needs_openssl
@pytest.mark.parametrize(
    "how",
    [
        "pkcs12 -export -legacy -in {cert} -inkey {key}",
        "pkcs12 -export -keypbe seed-cbc -certpbe seed-cbc -in {cert} -inkey {key}",
        "pkcs8 -topk8 -v2 seed-cbc -in {key}",
        "pkcs8 -topk8 -v2 seed-cbc -v2prf hmacWithSHA1 -outform DER -in {key}",
    ],
)
def test_keys_as_openssl_encrypts_them(how, tmp_path):
    me = identity(kind="rsa")
    key, cert = me.options(tmp_path).values()
    words = [word.format(key=key, cert=cert) for word in how.split()]
    providers = ["-provider", "legacy", "-provider", "default"]
    key.write_bytes(openssl(*words, *providers, "-passout", f"pass:{SECRET}"))
    options = {"sign_key": key, "sign_cert": cert}
    assert signer_of(Options(**options, key_password=SECRET)).certificate == me.certificate
    assert refusal(**options) == "signature-password-missing"
    assert refusal(**options, key_password="other") == "signature-password-wrong"


def sequence(*parts):
    return parser.emit(0, 1, 16, b"".join(parts))


def as_gpki_issues(me, scheme, password):
    """With the random number for the holder's identification as an attribute of the key."""
    oid, octets = core.ObjectIdentifier, core.OctetString
    plain = me.key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    number = parser.emit(0, 1, 17, core.OctetBitString(b"r" * 20).dump())
    attribute = sequence(oid("1.2.410.200004.10.1.1.3").dump(), number)
    plain = sequence(parser.parse(plain)[4], parser.emit(2, 1, 0, attribute))
    salt, derived = b"8 bytes.", password + b"8 bytes."
    parameters = sequence(octets(salt).dump(), core.Integer(2048).dump())
    for _ in range(2048):
        derived = hashlib.sha1(derived).digest()
    key, iv = derived[:16], b"0123456789012345"
    if scheme == "1.2.410.200004.1.15":
        iv = hashlib.sha1(derived[16:]).digest()[:16]
    elif scheme == "1.2.840.113549.1.5.13":
        key, iv = hashlib.pbkdf2_hmac("sha1", password, salt, 2048, 16), bytes(range(16))
        parameters = sequence(
            sequence(oid("1.2.840.113549.1.5.12").dump(), parameters),
            sequence(oid("1.2.410.200004.1.4").dump(), octets(iv).dump()),
        )
    spare = 16 - len(plain) % 16
    locked = Cipher(SEED(key), modes.CBC(iv)).encryptor().update(plain + bytes([spare]) * spare)
    return sequence(sequence(oid(scheme).dump(), parameters), octets(locked).dump())


@pytest.mark.parametrize(
    "scheme", ["1.2.840.113549.1.5.13", "1.2.410.200004.1.15", "1.2.410.200004.1.4"]
)
@pytest.mark.parametrize(("codec", "armoured"), [("utf-8", False), ("cp949", True)])
def test_gpki_keys(scheme, codec, armoured, tmp_path):
    me = identity(kind="rsa")
    data = as_gpki_issues(me, scheme, SECRET.encode(codec))
    options = {"sign_key": tmp_path / "signPri.key", "sign_cert": tmp_path / "signCert.der"}
    options["sign_key"].write_bytes(pem.armor("ENCRYPTED PRIVATE KEY", data) if armoured else data)
    options["sign_cert"].write_bytes(me.der)
    assert signer_of(Options(**options, key_password=SECRET)).certificate == me.certificate
    assert refusal(**options) == "signature-password-missing"
    assert refusal(**options, key_password="other") == "signature-password-wrong"


def test_the_lock_block_may_have_its_own_key(tmp_path):
    archive, system = identity("기록관", "rsa"), identity("시스템", "p384")
    lock = {"lock_key": bundle(system, tmp_path, SECRET), "key_password": SECRET}
    path = converted(RECORD, "neo2", tmp_path / "out", **archive.options(tmp_path), **lock)
    signature, locked = said(validate_one(path), "signature-valid")
    assert "CN=기록관" in signature and locked.startswith("Lock") and "CN=시스템" in locked
    assert refusal(**lock) == "signature-lock-alone"
    assert refusal(lock_cert=system.file(tmp_path)) == "signature-option-missing"
