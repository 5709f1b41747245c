"""What a signer's certificate is worth: its dates, and whether a trusted one vouches for it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta, timezone
from typing import TYPE_CHECKING

from cryptography.x509 import Certificate

from crosswalk.core.dates import as_date_time
from crosswalk.core.findings import Finding, finding
from crosswalk.core.settings import Options
from crosswalk.signatures.certificates import facts, is_for_signing, issuer, subject, valid_at

if TYPE_CHECKING:
    from crosswalk.signatures.keys import Signer

_KOREA = timezone(timedelta(hours=9))


def of_checked(
    signer: Certificate, offered: Iterable[Certificate], stated: str, options: Options
) -> Iterator[Finding]:
    """Records outlive certificates, so one is judged now or at the `stated` time of signing."""
    now, signed = datetime.now(UTC), _time(stated)
    times = [time for time in (now, signed) if time and time <= now and valid_at(signer, time)]
    if not times:
        yield _about(signer, "signature-out-of-date")
    elif now not in times:
        yield _about(signer, "signature-expired", date=times[0].date())
    if not options.trust:
        yield finding("signature-trust-unchecked", signer=subject(signer))
        return
    from crosswalk.signatures.trust import anchor_of, anchors

    trusted, others = anchors(options.trust), list(offered)
    if anchor := next(filter(None, (anchor_of(signer, others, trusted, t) for t in times)), None):
        yield finding("signature-trusted", signer=subject(signer), anchor=subject(anchor))
    else:
        yield finding("signature-untrusted", signer=subject(signer), issuer=issuer(signer))
        if not is_for_signing(signer):
            yield _about(signer, "signature-usage-wrong")


def of_made(signer: Signer) -> Iterator[Finding]:
    yield _about(signer.certificate, "signature-made", algorithm=signer.algorithm)
    if not valid_at(signer.certificate, datetime.now(UTC)):
        yield _about(signer.certificate, "signature-out-of-date")
    if not is_for_signing(signer.certificate):
        yield _about(signer.certificate, "signature-usage-wrong")


def _about(signer: Certificate, code: str, **details: object) -> Finding:
    return finding(code, file="", line=None, path="", **facts(signer), **details)


def _time(text: str) -> datetime | None:
    try:
        time = datetime.fromisoformat(as_date_time(text) or "")
    except ValueError:
        return None
    return time if time.tzinfo else time.replace(tzinfo=_KOREA)
