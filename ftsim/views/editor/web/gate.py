"""The one check in front of all routes, and the headers of all responses."""

from __future__ import annotations

import secrets

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'self'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_REFUSAL = "Refused. Open the address that `ftsim edit` printed, with its token.\n"


class Gate:
    """The token is the query of the page's address, and the first part of every other path.

    It is in no cookie, since a browser sends those to every port of the machine. The `ticket` stands in for it
    once: other users can read the command line with which a browser is started.
    """

    def __init__(self, port: int) -> None:
        self.token, self._ticket = secrets.token_urlsafe(32), ""
        self._origin = f"http://127.0.0.1:{port}"
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    @property
    def address(self) -> str:
        return f"{self._origin}/?token={self.token}"

    def address_for_one_use(self) -> str:
        self._ticket = secrets.token_urlsafe(32)
        return f"{self._origin}/?token={self._ticket}"

    def middleware(self) -> Middleware:
        @web.middleware
        async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
            offered = (
                request.query.get("token", "") if request.path == "/" else request.path[1:].partition("/")[0]
            )
            if self._is_from_here(request) and _matches(offered, self.token):
                return await handler(request)
            if self._is_from_here(request) and _matches(offered, self._ticket):
                self._ticket = ""
                raise web.HTTPSeeOther(f"/?token={self.token}")
            raise web.HTTPForbidden(text=_REFUSAL)

        return check

    def _is_from_here(self, request: web.Request) -> bool:
        """A foreign Host is a name that someone has pointed at this machine. Browsers give no Origin with a plain GET."""
        host, origins = request.headers.get("Host", ""), request.headers.getall("Origin", [])
        is_plain_read = not origins and request.method in ("GET", "HEAD")
        return host in self._hosts and (is_plain_read or origins == [f"http://{host}"])


async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)


def _matches(offered: str, secret: str) -> bool:
    return bool(secret) and secrets.compare_digest(offered.encode(errors="replace"), secret.encode())
