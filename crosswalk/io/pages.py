"""Renders the HTML templates. A page is one file with no script, and all text in it is escaped."""

from __future__ import annotations

import functools
import marshal
import sys
from collections.abc import MutableMapping
from typing import TYPE_CHECKING, Any

from crosswalk.core.resources import DATA, Library
from crosswalk.core.settings import Options
from crosswalk.core.texts import place_of, text, visible
from crosswalk.core.version import VERSION
from crosswalk.io.names import readable

if TYPE_CHECKING:
    import jinja2


def render(name: str, options: Options, /, **values: object) -> bytes:
    template = _environment(options.library).get_template(f"{name}.html.j2")
    page = template.render(
        lang=options.lang,
        started=options.started,
        version=VERSION,
        say=functools.partial(text, options.lang),
        place_of=functools.partial(place_of, options.lang),
        **values,
    )
    return page.encode("utf-8", "backslashreplace")


def _environment(library: Library) -> jinja2.Environment:
    import jinja2

    class CachingLoader(jinja2.BaseLoader):
        """Compiling the templates would take longer than all the rest of a short run's report."""

        def load(
            self,
            environment: jinja2.Environment,
            name: str,
            globals: MutableMapping[str, Any] | None = None,
        ) -> jinja2.Template:
            source = (DATA / "templates" / name).read_text(encoding="utf-8")
            key = f"page {sys.version} {jinja2.__version__} {source}"
            code = library.cached(key, lambda: marshal.dumps(environment.compile(source, name)))
            return jinja2.Template.from_code(environment, marshal.loads(code), globals or {})

    environment = jinja2.Environment(
        loader=CachingLoader(),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number="{:,}".format, name=lambda it: visible(readable(str(it))))
    return environment
