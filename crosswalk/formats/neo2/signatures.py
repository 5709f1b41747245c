"""When a NEO2 file's signatures are checked, and what is said of them as a whole."""

from __future__ import annotations

from crosswalk.core.item import Context
from crosswalk.formats.neo2.reader import BLOCKS, Neo2Item
from crosswalk.io.xmlio import CW
from crosswalk.signatures import outcomes


def check(item: Neo2Item, context: Context) -> None:
    outcomes.repeat(item.root, context)
    if context.validating or context.options.check_signatures is not False:
        remarks = _checked(item, context)
    else:
        context.note("signature-not-requested" if context.options.trust else "signature-skipped")
        remarks = [outcomes.SKIPPED]
    if not context.validating:
        item.root.set(CW + "remarks", outcomes.HEADING + "; ".join(remarks))


def _checked(item: Neo2Item, context: Context) -> list[str]:
    """The remarks for the migration event."""
    blocks = []
    if next(item.root.iter(*BLOCKS), None) is not None:
        from crosswalk.formats.neo2.verifying import check_blocks

        blocks = check_blocks(item.source, item.metadata, context)
    remarks = [remark for one in blocks for remark in one.remarks]
    outer = {one.outer for one in blocks}
    if "SignatureBlock" not in outer:
        context.note("unsigned" if context.validating else "signature-absent")
        remarks.insert(0, outcomes.UNSIGNED)
    elif "LockSignatureBlock" not in outer:
        context.note("signature-lock-missing")
        remarks.append(outcomes.UNLOCKED)
    verified = (one.outer for one in blocks if one.verified)
    if context.options.trust and "SignatureBlock" not in verified:
        context.note("signature-required")
    return remarks
