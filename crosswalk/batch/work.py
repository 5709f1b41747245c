"""Takes a group of items through a verb's stages. Each item fails alone, and leaves no scraps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from crosswalk.batch.drafts import Drafts
from crosswalk.batch.verb import C, Verb
from crosswalk.core.causes import cause_of
from crosswalk.core.findings import UsageError
from crosswalk.core.item import Context, Found
from crosswalk.core.results import Halt, Result
from crosswalk.core.settings import Options
from crosswalk.io.xmlio import rough_length

_MOST_HELD = 1_000_000
"""Characters of XML at which the items that have been read go on, so that memory stays low."""


def work_on(
    group: Sequence[Found], verb: Verb[C], options: Options, folder: Path | None
) -> list[Result]:
    """Each stage runs over the whole group before the next, while its code is in the CPU cache."""
    read, *later = verb.stages
    results, waiting, held = [], [], 0
    with ExitStack() as open_files:
        for found in group:
            context = verb.context(found, options, list(found.findings), validating=not verb.writes)
            context.output = Drafts(folder or Path())
            open_files.push(context.closing)
            results.append(context.result)
            waiting.append(context)
            attempt(read, context)
            last = len(results) == len(group)
            held += 0 if last or context.ended else rough_length(context.item.root)
            if last or held > _MOST_HELD:
                _complete(waiting, later, verb)
                waiting, held = [], 0
    return results


def attempt(stage: Callable[[C], object], context: C) -> None:
    """Whatever the stage raises ends the work on its item, and only a wrong call ends more."""
    try:
        stage(context)
    except UsageError:
        raise
    except Halt as halt:
        context.result.status, context.findings = halt.status, []
        context.end(halt.finding, *halt.more)
    except Exception as error:
        context.end(cause_of(error))


def _complete(contexts: list[C], stages: Sequence[Callable[[C], None]], verb: Verb[C]) -> None:
    for stage in stages:
        for context in contexts:
            if not context.ended:
                attempt(stage, context)
    for context in contexts:
        attempt(lambda one: one.closing.close(), context)
        _fill_in_result(context, verb.writes)
        verb.finish(context)
        vars(context).clear()  # it is in cycles, which would keep its trees until a collection


def _fill_in_result(context: Context, writes: bool) -> None:
    result, output = context.result, context.output
    result.findings = context.judged() + context.causes
    if not context.causes and not result.has_errors:
        assert isinstance(output, Drafts)
        result.status = "converted" if writes else "valid"
        result.outputs[:0] = output.commit()
        result.drafts = output.ready
    elif writes:
        result.outputs, result.fragment = [], None
    output.discard()
