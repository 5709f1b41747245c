"""The stages of an audit, which leave what they learn of an item in its entry."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from pathlib import Path

from crosswalk.core.digests import hex_digest
from crosswalk.core.findings import Finding, Problem, finding
from crosswalk.core.item import Context, file_chunks
from crosswalk.core.results import Halt
from crosswalk.formats import HUB, built_in
from crosswalk.inspection import inspect_files
from crosswalk.io.names import readable
from crosswalk.signatures import outcomes
from crosswalk.verbs import stages
from crosswalk.verbs.audit.entry import Entry, digest_of_all
from crosswalk.verbs.show.digest import hub_form, outline_of, signature_state

_VERIFIES = {
    "signature-valid": True,
    **dict.fromkeys(("signature-unverified", "signature-broken", "signature-invalid"), False),
}


class Auditing(Context):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.entry = Entry.loads(self.found.fragment or "")
        self.content: list[str] = []
        """The digests of its files."""


def read(context: Auditing) -> None:
    """The digest comes first, so that an item which has decayed past reading still has one."""
    found, entry = context.found, context.entry
    if not (entry.is_source or found.part):
        entry.digests = "sha256:" + _sha256(found.path)
    stages.read(context)
    if found.part:  # one file may hold a million
        entry.digests = "values:" + digest_of_all(context.item.root.itertext())


def take_source(context: Auditing) -> None:
    """A source's own flaws are not in question, only whether a package holds all of it."""
    if not context.entry.is_source:
        return
    form, item = stages.form_of(context), context.item
    context.findings = [_mild(one) for one in context.found.findings]
    if (origin := form.origin(item, context)) is None:
        form.annotate(item)  # halts for what is no record
        raise Problem(finding("source-unprovable", format=item.format))
    context.entry.origin, context.entry.first_title = json.dumps(origin), form.label(item)[1]
    if context.options.check_signatures:
        form.check_seals(item, context)
    context.end()


def _mild(one: Finding) -> Finding:
    return replace(one, level="warning") if one.level == "error" else one


def outline_package(context: Auditing) -> None:
    if context.item.format == HUB:
        _take_outline(context)


def verify(context: Auditing) -> None:
    stages.verify(context)
    entry = context.entry
    entry.signers = [(*one, True) for one in outcomes.verified(context.item.root)]
    entry.signature = signature_state(context.findings)


def inspect(context: Auditing) -> None:
    payloads = context.item.payloads.values()
    identities = inspect_files(context.item, context)
    digests = {one: one.sha512() for one in payloads if one.digest is None or one.content}
    files = [one for one in payloads if one.content]
    context.entry.files = [
        (identity.name, identity.pronom, one.size or 0)
        for identity, one in zip(identities, files, strict=True)
    ]
    context.content = sorted({digests[one] for one in files})
    if context.found.also:
        context.entry.digests += " files:" + digest_of_all(digests.values())


def rebuild(context: Auditing) -> None:
    if context.item.format == HUB and context.options.sources:
        hub = stages.form_of(context)
        unamended = [*hub.revisions(context.item, context), context.item][0]
        context.entry.first_title = hub.label(unamended)[1]
        origins = (form.origin_in(unamended) for form in built_in().values())
        if origin := next(filter(None, origins), None):
            context.entry.origin = json.dumps(origin)


def outline_other(context: Auditing) -> None:
    """It comes last, since mapping leaves marks in the tree."""
    entry = context.entry
    if context.item.format != HUB:
        try:
            _take_outline(context)
        except Halt:
            if any(one.level != "info" for one in context.findings):
                return
            raise
    told = [entry.facts.get(name) for name in ("title", "created", "closed")]
    entry.content = digest_of_all([*told, entry.parent, entry.members, context.content])


def _take_outline(context: Auditing) -> None:
    entry, outline = context.entry, outline_of(hub_form(context.item, context).root)
    entry.facts, entry.is_file, entry.parent, entry.members = outline


def signers_in(findings: list[Finding]) -> list[tuple[str, str, bool]]:
    signers = []
    for one in findings:
        if one.code in _VERIFIES:
            block = one.details.get("block", "Signature.xml").removeprefix("NEO2 ")
            signers.append((block.partition(" ")[0], one.details["signer"], _VERIFIES[one.code]))
    return signers


def _sha256(path: Path) -> str:
    """Of a file, or of a folder's files with their paths."""
    if path.is_dir():
        files = (Path(top, name) for top, _, names in os.walk(path) for name in names)
        paths = {readable(one.relative_to(path).as_posix()): one for one in files}
        return digest_of_all((name, _sha256(paths[name])) for name in sorted(paths))
    return hex_digest(file_chunks(path) if path.is_file() else ())
