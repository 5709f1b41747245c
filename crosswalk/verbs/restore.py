"""restore: the NEO2 file that each package was migrated from."""

from __future__ import annotations

from crosswalk.batch.verb import Verb
from crosswalk.core.findings import finding
from crosswalk.core.item import Context
from crosswalk.core.results import Halt
from crosswalk.formats import HUB
from crosswalk.io.names import safe_name
from crosswalk.verbs.stages import form_of, read


def read_package(context: Context) -> None:
    if context.found.format not in (HUB, ""):
        raise Halt("skipped", finding("not-a-package", format=context.found.format))
    read(context)


def rebuild(context: Context) -> None:
    name, chunks = form_of(context).restore(context.item)
    folder = context.found.name.rpartition("/")[0]
    with context.output.file(f"{folder}/{safe_name(name)}".lstrip("/")) as file:
        file.writelines(chunks)
    if form_of(context).is_amended(context.item):
        context.note("restore-amended")


class Restore(Verb[Context]):
    name = "restore"
    stages = (read_package, rebuild)
    context = Context
    in_order = True  # the first package to have a name keeps it
