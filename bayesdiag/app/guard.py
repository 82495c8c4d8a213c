"""`Guard` keeps other people and other websites out of the app."""

import base64
import hashlib
import secrets
from importlib import resources

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# The headers of every response, unless it sets its own.
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; "
        "connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    # The browser must not keep patients' data on disk.
    "Cache-Control": "no-store",
    # An address holds the token. With no-referrer, a form's own Origin would be "null".
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Guard:
    """ASGI middleware that passes on only a request with our token, host and origin.

    The token is the first part of the path. A cookie would not do, since a browser sends that to
    every port of a host. The host is checked against a website that points its own name at this
    computer (DNS rebinding).
    """

    def __init__(self, application: ASGIApp, port: int, token: str) -> None:
        self._application, self._token = application, token.encode()
        # A browser leaves out port 80.
        suffix = "" if port == 80 else f":{port}"
        self._hosts = (f"127.0.0.1{suffix}", f"localhost{suffix}")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        advice = "Refused. Open the whole address that bayesdiag printed when it last started."
        respond = self._application if self._admits(scope) else PlainTextResponse(advice, 403)
        await respond(scope, receive, send_with_headers)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host, token = headers.get("host"), scope["raw_path"][1:].partition(b"/")[0]
        return (
            secrets.compare_digest(token, self._token)
            and host in self._hosts
            and set(headers.getlist("origin")) <= {f"http://{host}"}
        )


def report_policy() -> str:
    """The content security policy of a report's page, which allows just its own script and style.

    The hashes are taken from the templates, and not from the page, which holds the user's text.
    """

    def source_hash(name: str) -> str:
        text = (resources.files("bayesdiag.reporting") / "templates" / name).read_text("utf-8")
        digest = hashlib.sha256(b"\n" + text.removesuffix("\n").encode()).digest()
        return f"'sha256-{base64.b64encode(digest).decode()}'"

    return (
        f"default-src 'none'; script-src {source_hash('page.js')}; "
        f"style-src {source_hash('page.css')}; img-src data:; form-action 'none'; "
        "base-uri 'none'; frame-ancestors 'self'"
    )
