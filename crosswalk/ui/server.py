"""Serves the workbench on this machine alone."""

from __future__ import annotations

import logging
import os
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from flask import Flask
from platformdirs import user_data_path
from waitress.server import create_server

from crosswalk.core.findings import Language, UsageError, finding
from crosswalk.core.resources import DATA
from crosswalk.ui import forms, records, results
from crosswalk.ui.bench import Bench
from crosswalk.ui.guard import guard


def application(bench: Bench, token: str, port: int) -> Flask:
    app = Flask(__name__, static_folder=DATA / "templates" / "ui" / "static")
    app.extensions["bench"] = bench
    app.config["MAX_CONTENT_LENGTH"] = 2**20
    guard(app, token, port, bench.options.lang)
    for part in (forms, results, records):
        app.register_blueprint(part.pages)
    return app


def serve(port: int, browser: bool, lang: Language, tell: Callable[[str], None]) -> None:
    """`tell` gets the address once it answers. This returns after Ctrl-C."""
    home = Path(os.environ.get("CROSSWALK_HOME") or user_data_path("crosswalk", appauthor=False))
    logging.getLogger("waitress").setLevel(logging.ERROR)
    with _listener(port) as listener, closing(Bench(home.absolute(), lang)) as bench:
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        server = create_server(application(bench, token, port), sockets=[listener])
        tell(address := f"http://127.0.0.1:{port}/?token={token}")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run()


def _listener(port: int) -> socket.socket:
    listener = socket.socket()
    if sys.platform == "win32":  # or another program could bind to the same port
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, 1)
    else:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind(("127.0.0.1", port))
        listener.listen()
    except OSError as error:
        listener.close()
        raise UsageError(finding("port-unusable", port=port, cause=error.strerror)) from None
    return listener
