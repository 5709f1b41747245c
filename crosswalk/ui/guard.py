"""Lets in only the browser that was given the address, and only on its user's own behalf."""

from __future__ import annotations

import hmac

from flask import Flask, Response, request

from crosswalk.core.findings import Language
from crosswalk.core.texts import text

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'; connect-src 'self';"
        " form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guard(app: Flask, token: str, port: int, lang: Language) -> None:
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
    cookie = f"crosswalk-{port}"  # a browser keeps one set of cookies for all ports of a host

    def is_token(given: str) -> bool:
        return hmac.compare_digest(given.encode(errors="replace"), token.encode())

    @app.before_request
    def refuse() -> Response | None:
        host = request.headers.get("Host", "")
        own = host in hosts and request.headers.get("Origin", f"http://{host}") == f"http://{host}"
        own = own and request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        if own and any(
            map(is_token, (request.args.get("token", ""), request.cookies.get(cookie, "")))
        ):
            return None
        return Response(text(lang, "ui.forbidden"), 403, mimetype="text/plain")

    @app.after_request
    def protect(response: Response) -> Response:
        if response.status_code != 403 and is_token(request.args.get("token", "")):
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response
