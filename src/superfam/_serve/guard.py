"""Keep other web sites, open in the same browser, from using the server."""

import re
from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+))(?::[0-9]+)?")
_RESPONSE_HEADERS = {
    "Cache-Control": "no-cache",  # the same port may serve other results tomorrow
    "Cross-Origin-Resource-Policy": "same-origin",  # any site could load data/*.js as a script
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Guard:
    def __init__(self, app: ASGIApp, hosts: Iterable[str]) -> None:
        self._app = app
        self._hosts = {_name_in(host) or host.lower() for host in (*_LOOPBACK_NAMES, *hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_RESPONSE_HEADERS)
            await send(message)

        refusal = self._refusal(Headers(scope=scope)) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> JSONResponse | None:
        host = headers.get("host", "")
        if _name_in(host) not in self._hosts:
            detail = (
                "this server does not answer to that host name; start it with --allow-host NAME"
            )
            return JSONResponse({"detail": detail}, 400)
        if "origin" in headers and headers["origin"].partition("://")[2].lower() != host.lower():
            return JSONResponse({"detail": "requests from other sites' pages are refused"}, 403)
        return None


def _name_in(host: str) -> str | None:
    match = _HOST.fullmatch(host.lower())
    return match[1] or match[2] if match else None
