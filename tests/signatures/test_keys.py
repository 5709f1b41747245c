"""Keys, certificates and trust files are checked before a run, and secrets stay secret."""

import subprocess
import sys

import pytest
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7

from crosswalk.core.findings import UsageError
from crosswalk.core.settings import Options
from crosswalk.signatures import preflight, signer_of
from tests.signatures.pki import Identity, authority, identity
from tests.support import FIXTURES, codes, convert_one, converted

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
    signed = converted(RECORD, "neo2", tmp_path / "in", **identity().options(tmp_path))
    script = (
        "import sys, crosswalk; source, out = sys.argv[1:]\n"
        "runs = [crosswalk.convert(source, 'neo3', out, jobs=1), crosswalk.validate(out, jobs=1),"
        " crosswalk.convert(out, 'neo2', out + '2', jobs=1)]\n"
        "print([one.status for run in runs for one in run],"
        " {'cryptography', 'signxml'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, signed, tmp_path / "out"]
    printed = subprocess.check_output(command, text=True, cwd=FIXTURES.parent)
    assert printed.strip() == "['converted', 'valid', 'converted'] set()"
