"""Which chains lead to a trusted certificate."""

import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509

from crosswalk.core.settings import Options
from crosswalk.signatures import certificates
from crosswalk.signatures.standing import of_checked
from crosswalk.signatures.trust import anchor_of
from tests.signatures.pki import authority, identity, needs_openssl
from tests.support import FIXTURES, codes, convert_one, validate_one


def trusted(signer, offered, anchors):
    offered, anchors = ([one.certificate for one in group] for group in (offered, anchors))
    return anchor_of(signer.certificate, offered, anchors, datetime.now(UTC)) is not None


def usage(*allowed):
    names = "digital_signature content_commitment key_encipherment data_encipherment key_agreement"
    names += " key_cert_sign crl_sign encipher_only decipher_only"
    return x509.KeyUsage(**{name: name in allowed for name in names.split()})


def test_any_link_of_the_chain_may_be_the_trusted_one():
    root = authority()
    middle = authority("Middle", root)
    me = identity(by=middle)
    assert trusted(me, [middle], [root])
    assert trusted(me, [], [middle])
    assert trusted(me, [], [me])
    assert not trusted(me, [], [root])


def test_an_offered_root_with_a_trusted_name_counts_for_nothing():
    lookalike = authority()
    assert not trusted(identity(by=lookalike), [lookalike], [authority()])


@pytest.mark.parametrize(
    "make",
    [
        lambda root: identity("Middle", by=root),
        lambda root: identity("Middle", by=root, extensions=[x509.BasicConstraints(False, None)]),
        lambda root: authority("Middle", root, days=(-9, -1)),
        lambda root: authority("Middle", root, extensions=[usage("digital_signature")]),
        lambda root: authority(
            "Middle", root, extensions=[x509.NameConstraints([x509.DNSName("a.example")], None)]
        ),
    ],
)
def test_only_a_current_authority_vouches(make):
    root = authority()
    middle = make(root)
    assert not trusted(identity(by=middle), [middle], [root])


def test_path_length_holds():
    root = authority(path_length=0)
    middle = authority("Middle", root)
    assert trusted(identity(by=root), [], [root])
    assert not trusted(identity(by=middle), [middle], [root])


def test_the_signers_own_extensions_count():
    root = authority()
    unknown = x509.UnrecognizedExtension(x509.ObjectIdentifier("1.2.3.4"), b"\x05\x00")
    assert trusted(identity(by=root, extensions=[usage("content_commitment")]), [], [root])
    assert not trusted(identity(by=root, extensions=[usage("key_agreement")]), [], [root])
    assert not trusted(identity(by=root, extensions=[unknown]), [], [root])


@needs_openssl
def test_a_sha1_certificate_without_extensions_is_followed(tmp_path):
    root = authority()
    key, issuer = root.options(tmp_path).values()
    own = identity().options(tmp_path)["sign_key"]
    request = subprocess.check_output(["openssl", "req", "-new", "-key", own, "-subj", "/CN=old"])
    command = ["openssl", "x509", "-req", "-sha1", "-CA", issuer, "-CAkey", key, "-set_serial", "7"]
    (old,) = certificates.parse(subprocess.check_output(command, input=request))
    assert anchor_of(old, [], [root.certificate], datetime.now(UTC)) == root.certificate
    assert anchor_of(old, [], [authority().certificate], datetime.now(UTC)) is None


@pytest.mark.parametrize(
    ("days_ago", "form", "expected"),
    [
        (500, "%Y-%m-%dT%H:%M:%S+09:00", ["signature-expired", "signature-trusted"]),
        (500, "%Y%m%d%H%M%S", ["signature-expired", "signature-trusted"]),
        (50, "%Y-%m-%d", ["signature-out-of-date", "signature-untrusted"]),
        (500, "unknown", ["signature-out-of-date", "signature-untrusted"]),
    ],
)
def test_an_expired_certificate_is_judged_at_signing(days_ago, form, expected, tmp_path):
    root = authority()
    me = identity(by=root, days=(-900, -100))
    stated = (datetime.now() - timedelta(days=days_ago)).strftime(form)
    found = of_checked(me.certificate, [], stated, Options(trust=(root.file(tmp_path),)))
    assert [one.code for one in found] == expected


def constrained(*extensions):
    root = authority()
    middle = authority("Middle", root, extensions=extensions)
    policy = x509.PolicyInformation(x509.ObjectIdentifier("1.2.410.100001.2.1.1"), None)
    return identity(by=middle, extensions=[x509.CertificatePolicies([policy])]), [middle], root


def named_within(name):
    return x509.NameConstraints([x509.DirectoryName(identity(name).certificate.subject)], None)


def rolled_over(name="Root"):
    """The old key vouches for the new one, which does not count towards the path's length."""
    old = authority(path_length=0, key_ids=True)
    new = authority(name, old, key_ids=True)
    return identity(by=new, key_ids=True), [new], old


CHAINS = {
    "policy constraints": (True, lambda: constrained(x509.PolicyConstraints(0, 0))),
    "no any-policy": (True, lambda: constrained(x509.InhibitAnyPolicy(0))),
    "permitted name": (True, lambda: constrained(named_within("새솔시 기록관"))),
    "another name": (False, lambda: constrained(named_within("다른 기관"))),
    "rollover": (True, rolled_over),
    "too long": (False, lambda: rolled_over("Middle")),
}


@pytest.mark.parametrize("name", CHAINS)
def test_constraints_and_rollovers(name):
    expected, make = CHAINS[name]
    me, offered, root = make()
    assert trusted(me, offered, [root]) is expected


@needs_openssl
@pytest.mark.parametrize("name", CHAINS)
def test_openssl_judges_those_chains_alike(name, tmp_path):
    expected, make = CHAINS[name]
    me, (middle,), root = make()
    files = ["-CAfile", root.file(tmp_path), "-untrusted", middle.file(tmp_path), me.file(tmp_path)]
    run = subprocess.run(["openssl", "verify", *files], capture_output=True)
    assert (run.returncode == 0) is expected


def test_a_certificate_that_is_not_for_signing_is_named_as_the_cause(tmp_path):
    root = authority()
    me = identity(by=root, extensions=[usage("key_agreement")])
    result = convert_one(
        FIXTURES / "neo2/record.neo", "neo3", tmp_path / "o", **me.options(tmp_path)
    )
    assert "signature-usage-wrong" in codes(result, "warning")
    checked = validate_one(tmp_path / "o" / result.outputs[0], trust=[root.file(tmp_path)])
    assert {"signature-untrusted", "signature-usage-wrong"} <= codes(checked)
