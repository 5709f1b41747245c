"""extract: each record's files under their own names, with a page that describes the record."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

from crosswalk.batch.discovery import Search
from crosswalk.batch.verb import Verb
from crosswalk.batch.work import attempt
from crosswalk.core.findings import Finding, finding
from crosswalk.core.item import Context, Found
from crosswalk.core.results import Halt
from crosswalk.core.settings import Options
from crosswalk.engine.schema import load_schema
from crosswalk.formats import HUB
from crosswalk.io.names import Names, fold, readable
from crosswalk.io.pages import render
from crosswalk.verbs.show.digest import digest_of, hub_form, outline_of, titles_of
from crosswalk.verbs.show.tree import branches
from crosswalk.verbs.show.view import View
from crosswalk.verbs.stages import check, form_of, read, stop_on_error, verify

PAGE = "crosswalk-record.html"


class Extracting(Context):
    links: dict[str, str]
    """The name that each file was given, by its path in a package."""

    def judged(self) -> list[Finding]:
        """A conversion seals edited metadata anew, and says so. A page would only repeat it."""
        return self.options.judge(
            replace(one, level="error") if one.code == "metadata-changed" else one
            for one in super().judged()
        )


def read_record(context: Extracting) -> None:
    read(context)
    if not (form_of(context).archival or context.item.payloads):
        raise Halt("skipped", finding("nothing-to-extract", format=context.item.format))


def write_files(context: Extracting) -> None:
    """A payload checks its digests on its way, and a file with a wrong one is never published."""
    names, context.links = Names(), {}
    names.claim("", PAGE)
    titles = titles_of(context.item) if context.item.format == HUB else {}
    for payload in context.item.payloads.values():
        if not payload.content:
            payload.sha512()  # it is not written, but reading it checks its digest
        elif payload.path not in context.links:
            folder = "earlier" if payload.path.startswith("earlier/") else ""
            name = names.claim(folder, _own_name(payload.path, titles.get(payload.path, "")))
            context.links[payload.path] = name
            with context.output.file(f"{context.found.name}/{name}") as file:
                file.writelines(payload.measured())


def _own_name(path: str, title: str) -> str:
    """Another producer may store a file under a number, and give its name as its title."""
    stored, extension = PurePosixPath(path), PurePosixPath(title).suffix.lower()
    is_name = extension and stored.suffix.lower() in (extension, "", ".bin", ".dat")
    return title if is_name else stored.name


def write_page(context: Extracting) -> None:
    item, schema = context.item, load_schema(context.options.library, form_of(context).schema)
    view = View(context.found.source, item.format, branches(item, schema))
    view.digest = digest_of(hub_form(item, context))
    view.add(context.judged())
    with context.output.file(f"{context.found.name}/{PAGE}") as file:
        file.write(render("record", context.options, views=[view], links=context.links))


class Extract(Verb[Extracting]):
    name = "extract"
    stages = (read_record, check, verify, write_files, stop_on_error, write_page)
    context = Extracting

    def find(self, search: Search, options: Options) -> Iterator[Found]:
        """What is not chosen is left out here, so that what earlier runs extracted of it stays."""
        any_chosen = not options.only
        for found in search.inputs():
            if not options.only or not found.name or _is_chosen(found, options):
                any_chosen = any_chosen or bool(found.name)
                yield found
        if not any_chosen:
            unmatched = finding("none-chosen", only=options.only)
            yield Found("", next(iter(search.reals.values())), "", findings=(unmatched,))


def _is_chosen(found: Found, options: Options) -> bool:
    """By its name, identifier or title. One that cannot be read may be it, and then fails aloud."""
    only = fold(options.only)
    if only in fold(f"{found.name}\n{readable(found.path.name)}"):
        return True
    context, facts = Context(found, options), dict[str, str]()
    with context.closing:
        attempt(read, context)
        if not context.ended:
            attempt(lambda it: facts.update(outline_of(hub_form(it.item, it).root).facts), context)
    unread = any(one.level == "error" for one in context.causes)
    return unread or any(only in fold(facts.get(name, "")) for name in ("identifier", "title"))
