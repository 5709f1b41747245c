"""The command `ui`."""

import signal
from typing import Annotated

import typer

from crosswalk.cli import options as o
from crosswalk.cli.console import Console


def ui(
    port: Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535)] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser")] = False,
    lang: o.Lang = "ko",
) -> None:
    from crosswalk.ui.server import serve

    console = Console(lang)

    def tell(address: str) -> None:
        console.say("ui.address", address=address)
        console.say("ui.keep-open")

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # it ends as after Ctrl-C
    serve(port, not no_browser, lang, tell)
