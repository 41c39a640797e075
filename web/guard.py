"""Keeping other sites, and other users of the machine, out of the pages.

Every address starts with a secret token. A cookie could not serve, since a browser sends it to
every port of a host, and so to another user's server.
"""

from __future__ import annotations

import secrets
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

LOOPBACK = "127.0.0.1"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "no-store",  # a browser must not keep trial data or a schedule on its disk
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


class Guard:
    """A WSGI application that passes on only the requests that are surely the user's own."""

    def __init__(self, application: WSGIApplication, port: int) -> None:
        self._application, self._token = application, secrets.token_hex(20)
        # A browser leaves out the port if it is the default one.
        ports = [f":{port}", ""] if port == 80 else [f":{port}"]
        self._hosts = {name + each for name in (LOOPBACK, "localhost") for each in ports}
        self.address = f"http://{LOOPBACK}:{port}/{self._token}/"

    def _refusal(self, request: WSGIEnvironment, token: str) -> str | None:
        """Say why the request is refused, if it is."""
        host = request.get("HTTP_HOST", "").lower()
        if host not in self._hosts:  # as when another site's name is made to point to this machine
            return "This server answers only to the address that tcdesign serve printed."
        is_foreign = request.get("HTTP_ORIGIN", f"http://{host}").lower() != f"http://{host}"
        if request["REQUEST_METHOD"] not in ("GET", "HEAD"):
            is_foreign |= request.get("HTTP_SEC_FETCH_SITE", "none") not in ("none", "same-origin")
        if is_foreign:
            return "This server takes no request from another site."
        if not secrets.compare_digest(token.encode(errors="replace"), self._token.encode()):
            return "Open the whole address that tcdesign serve printed. It is new at each start."
        return None

    def __call__(self, request: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        def start_with_headers(status: str, headers: list[tuple[str, str]], *rest: Any) -> Any:
            others = [header for header in headers if header[0] not in _HEADERS]
            return start(status, [*others, *_HEADERS.items()], *rest)

        token, _, path = request.get("PATH_INFO", "").removeprefix("/").partition("/")
        if refusal := self._refusal(request, token):
            start_with_headers("403 Forbidden", [("Content-Type", "text/plain; charset=utf-8")])
            return [refusal.encode()]
        inner = request | {"SCRIPT_NAME": f"/{token}", "PATH_INFO": f"/{path}"}
        return self._application(inner, start_with_headers)
