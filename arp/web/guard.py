"""What every request must pass, and the headers that every answer carries.

The token is the first part of the path, not a cookie: a browser sends cookies to every port of a
host, and with requests that other pages start.
"""

import secrets
from dataclasses import dataclass
from functools import partial

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from arp.errors import Problem
from arp.report.maps.plan_map import TILE_HOST
from arp.scenario.limits import LOG_BYTES, MB
from arp.web.views.problems import plain

UPLOAD_BYTES = LOG_BYTES  # the largest file that any reader takes
BODY_BYTES = 5 * MB
PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    f"img-src 'self' data: blob: {TILE_HOST}; connect-src 'self'; font-src 'self'; "
    "frame-src 'self'; frame-ancestors 'self'; base-uri 'none'; form-action 'none'"
)
# A report has its scripts inside it. The sandbox gives it an origin that this server refuses.
DOCUMENT_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; "
    f"img-src data: {TILE_HOST}; frame-ancestors 'self'; base-uri 'none'; form-action 'none'; "
    "sandbox allow-scripts allow-modals allow-popups allow-popups-to-escape-sandbox"
)
# With such an origin a browser sends no Referer, which OpenStreetMap's tiles require. So a report
# that is made on the spot, and cannot have come in a zip, keeps ours. It can still neither call the
# server nor frame the page, and the page's opener policy keeps it out of a window that it opens.
FRESH_DOCUMENT_POLICY = f"{DOCUMENT_POLICY} allow-same-origin"
_HEADERS = {
    "Content-Security-Policy": PAGE_POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "strict-origin",  # the path holds the token
    "Cache-Control": "no-store",  # patients' details stay out of the browser's cache
}


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    token: str
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        answer = self._instead(scope) or self.app
        await answer(scope | {"root_path": f"/{self.token}"}, receive, send_guarded)  # type: ignore[operator]

    def _instead(self, scope: Scope) -> Response | None:
        """The answer to a request that must go no further. None of its body has been read."""
        headers = Headers(scope=scope)
        refusal = partial(_refusal, "text/html" in headers.get("accept", ""))
        port = "" if self.port == 80 else f":{self.port}"
        host = headers.get("host", "").lower()
        if host not in (f"127.0.0.1{port}", f"localhost{port}"):
            return refusal(403, "This server answers only to its own address")
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return refusal(403, "This server answers only to its own page")
        token, slash, path = scope["path"].removeprefix("/").partition("/")
        if not secrets.compare_digest(token.encode(errors="replace"), self.token.encode()):
            remedy = "Open the address that `ambroute serve` printed: it is new at each start."
            return refusal(403, "This address lacks the token", remedy)
        if not slash:
            return RedirectResponse(f"/{token}/")
        if "transfer-encoding" in headers:
            return refusal(411, "A request must state its length")
        most = UPLOAD_BYTES if path == "api/upload" else BODY_BYTES
        if (size := int(headers.get("content-length", 0))) > most:
            message = f"This is {size / MB:,.0f} MB, over the limit of {most // MB} MB"
            return refusal(413, message, "Check that it is the right file, or cut it down.")
        return None


def _refusal(to_a_person: bool, status: int, message: str, remedy: str = "") -> Response:
    problem = Problem(message, remedy)
    if to_a_person:  # who has opened an old bookmark, say
        return PlainTextResponse(str(problem), status)
    return JSONResponse({"errors": [plain(problem)]}, status)
