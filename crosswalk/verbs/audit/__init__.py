"""audit: each item is checked and inspected, and then the holding is looked at as a whole."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from crosswalk.batch.discovery import Search, real_inputs
from crosswalk.batch.verb import Verb
from crosswalk.core.item import Found
from crosswalk.core.settings import Options
from crosswalk.core.texts import text
from crosswalk.formats import HUB
from crosswalk.io.names import readable, real_path
from crosswalk.report import Page
from crosswalk.verbs.audit import fixity, inventory, looking, proof, relations
from crosswalk.verbs.audit.entry import Entry, entry_of, fill_index
from crosswalk.verbs.audit.looking import Auditing
from crosswalk.verbs.audit.statement import Statement
from crosswalk.verbs.stages import check

if TYPE_CHECKING:  # a worker does not load the run
    from crosswalk.batch.run import Run


class Audit(Verb[Auditing]):
    name = "audit"
    stages = (
        looking.read,
        looking.take_source,
        looking.outline_package,
        check,
        looking.verify,
        looking.inspect,
        looking.rebuild,
        looking.outline_other,
    )
    context = Auditing
    writes = False
    shelf_life = timedelta(days=3)
    """Enough to resume after a weekend. Decay changes no file's times."""

    def prepare(self, search: Search, options: Options) -> None:
        if options.sources:
            real_inputs(options.sources)
        for _ in inventory.read_inventory(options.earlier) if options.earlier else ():
            pass

    def find(self, search: Search, options: Options) -> Iterator[Found]:
        """In a folder that is given as both, the packages are the holding and the rest sources."""
        sources = real_inputs(options.sources) if options.sources else {}
        both = [real for real in sources if real in search.reals]
        apart = [given for real, given in sources.items() if real not in both]
        for found in search.inputs(but=apart):
            within = any(Path(found.real).is_relative_to(real) for real in both)
            yield _entered(found, is_source=within and found.format != HUB)
        for found in search.under(apart, but=search.reals) if apart else ():
            yield _entered(found, is_source=True)

    def finish(self, context: Auditing) -> None:
        context.entry.signers += looking.signers_in(context.result.findings)
        context.result.fragment = context.entry.dumps()

    def conclude(self, run: Run) -> None:
        index, options, statement = run.index, run.options, Statement()
        fill_index(index, run.results)
        run.revise(
            chain(
                proof.prove(index, readable(str(options.sources[0]))) if options.sources else (),
                relations.relate(index),
                fixity.compare(index, options.earlier) if options.earlier else (),
            )
        )
        kept = _still_needed(run)
        name = inventory.name_beside(kept)
        run.write_shared(functools.partial(inventory.write_inventory, _rows(run, statement), kept))
        if kept:
            run.remarks.append(
                text(options.lang, "audit.earlier-kept", earlier=kept.name, name=name)
            )
        if options.sources:
            run.remarks.append(statement.on_migration(functools.partial(text, options.lang)))
        korean = functools.partial(text, "ko")
        values = {"statement": statement, "korean": korean, "ended": datetime.now()}
        values["inputs"] = run.inputs
        values["sources"] = list(map(real_path, options.sources))
        run.page = Page("audit", {**values, "options": options, "inventory": name})


def _entered(found: Found, *, is_source: bool) -> Found:
    """An item has its entry from the start, so that it keeps its side even if its worker dies."""
    if not found.name:
        return found
    entry = Entry(found.name, is_source).dumps()
    name = "sources/" * is_source + found.name
    return found.but(name=name, fragment=entry, stamp=found.stamp + name)


def _still_needed(run: Run) -> Path | None:
    """The earlier inventory, if this run would replace it while it is all that shows a loss."""
    if not (run.options.earlier and run.folder):
        return None
    earlier = real_path(run.options.earlier)
    if earlier not in (run.folder / inventory.NAME, run.folder / inventory.SECOND_NAME):
        return None
    codes = (one.code for result in run.results for one in result.findings if one.level == "error")
    return earlier if any(code in ("item-changed", "item-gone") for code in codes) else None


def _rows(run: Run, statement: Statement) -> Iterator[inventory.Row]:
    for result in run.results:
        entry = entry_of(result)
        held = entry and not entry.is_source and run.options.sources
        source = proof.source_of(run.index, result.source) if held else ""
        statement.add(result, entry, has_source=bool(source))
        if entry and not entry.is_source:
            yield inventory.row_of(result, entry, source)
