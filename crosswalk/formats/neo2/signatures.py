"""When a NEO2 file's signatures are checked, and what is said of them as a whole."""

from __future__ import annotations

from crosswalk.core.item import Context
from crosswalk.formats.neo2.reader import BLOCKS, Neo2Item
from crosswalk.io.xmlio import CW


def check(item: Neo2Item, context: Context) -> None:
    root, options = item.root, context.options
    if not (context.validating or options.check_signatures):
        if options.trust:
            context.note("signature-not-requested")
        return
    outer, outcomes = root.findall(BLOCKS[0]), []
    if next(root.iter(*BLOCKS), None) is not None:
        from crosswalk.formats.neo2.verifying import check_blocks

        outcomes = check_blocks(item.source, root, context)
    if not outer:
        context.note("unsigned" if context.validating else "signature-absent")
    elif root.find(BLOCKS[1]) is None:
        context.note("signature-lock-missing")
    if options.trust and not any(one.verified and one.block in outer for one in outcomes):
        context.note("signature-required")
    if not context.validating:
        remarks = ["서명 없음"] * (not outer) + [one.remark for one in outcomes]
        root.set(CW + "remarks", "원본 전자서명 검사: " + "; ".join(remarks))
