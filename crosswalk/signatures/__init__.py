"""Keys, certificates and signatures. docs/signatures.md is the guide.

The modules of this package import cryptography and signxml, which are slow to load. Import them
only where a signature is really made or checked.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from crosswalk.core.findings import UsageError, finding
from crosswalk.core.settings import Options

if TYPE_CHECKING:
    from crosswalk.signatures.keys import Signer


def preflight(options: Options) -> None:
    """Raise UsageError if the key, its certificate or the trusted certificates cannot be used."""
    signer_of(options)
    if options.trust:
        from crosswalk.signatures.trust import anchors

        anchors(options.trust)


def signer_of(options: Options) -> Signer | None:
    """Who signs the outputs, if anyone does."""
    if options.sign_key is None and options.sign_cert is None:
        return None
    if options.sign_key is None or options.sign_cert is None:
        missing = "--sign-cert" if options.sign_key else "--sign-key"
        raise UsageError(finding("signature-option-missing", option=missing))
    from crosswalk.signatures.keys import load_signer

    return load_signer(options.sign_key, options.sign_cert, options.key_password)
