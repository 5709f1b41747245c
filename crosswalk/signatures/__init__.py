"""Keys, certificates and signatures. docs/signatures.md is the guide.

All modules of this package but `outcomes` import cryptography, which is slow to load. Import them
only where a signature is really made or checked.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.settings import Options

if TYPE_CHECKING:
    from crosswalk.signatures.keys import Signer


def preflight(options: Options) -> None:
    """Raise UsageError if a key, its certificate or the trusted certificates cannot be used."""
    signer = signer_of(options)
    if lock_signer_of(options) and not signer:
        raise UsageError(finding("signature-lock-alone"))
    if options.trust:
        from crosswalk.signatures.trust import anchors

        anchors(options.trust)


def signer_of(options: Options) -> Signer | None:
    """Who signs the outputs, if anyone does."""
    return _signer("sign", options.sign_key, options.sign_cert, options.key_password)


def lock_signer_of(options: Options) -> Signer | None:
    """Who signs the lock block of NEO2, if that has a key of its own."""
    password = options.lock_password or options.key_password
    return _signer("lock", options.lock_key, options.lock_cert, password)


def _signer(
    role: str, key: Path | None, certificate: Path | None, password: str | None
) -> Signer | None:
    if key is None and certificate is None:
        return None
    from crosswalk.signatures.keys import load_signer

    may_suffice = key and (certificate or key.exists() or key.suffix.lower() in (".p12", ".pfx"))
    if not (key and may_suffice) or (signer := load_signer(key, certificate, password)) is None:
        missing = f"--{role}-cert" if key else f"--{role}-key"
        raise UsageError(finding("signature-option-missing", option=missing))
    return signer
