"""What every request passes before Streamlit sees it: pages, files, uploads, metrics and the websocket alike."""

import asyncio
import hmac
import secrets
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qs, quote

from jinja2 import Template
from starlette.requests import ClientDisconnect, HTTPConnection, Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from .workbench import PASSWORD, is_loopback

_HEALTH = "/_stcore/health"
_FORM = Template(Path(__file__).with_name("password.html.j2").read_text(encoding="utf-8"), autoescape=True)
_FORM_HEADERS = {"Cache-Control": "no-store", "WWW-Authenticate": "Cookie"}
_LONGEST_FORM, _KEY_BYTES = 16_384, 32  # bytes


def _is_open(scope: Scope) -> bool:
    return scope["type"] == "lifespan" or (scope["type"] == "http" and scope["path"] == _HEALTH)


class LocalOnly:
    """Else a web page could reach a dashboard on loopback by pointing its own name at this computer."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if _is_open(scope) or is_loopback(_host(HTTPConnection(scope))):
            answer = self._app
        elif scope["type"] == "websocket":
            answer = WebSocketClose()
        else:
            answer = PlainTextResponse(
                "This dashboard answers only under its own computer's address. To reach it through a proxy, start it "
                f"with a password in the environment variable {PASSWORD}, or with --no-password.",
                403,
            )
        await answer(scope, receive, send)


def _host(connection: HTTPConnection) -> str:
    host = connection.headers.get("host", "")
    return host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]


class PasswordGate:
    """The form stands in for whatever was asked for and is posted to the same address, so that no link is lost."""

    def __init__(self, app: ASGIApp, password: str, port: int, folder: Path) -> None:
        self._app, self._password = app, password
        self._token = hmac.new(_key_of(folder), password.encode(errors="surrogateescape"), "sha256").hexdigest()
        self._cookie = f"linelift-{port}"  # a browser shares cookies between the ports of a host
        self._one_at_a_time = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app if _is_open(scope) else await self._answer(scope, receive)
        await answer(scope, receive, send)

    async def _answer(self, scope: Scope, receive: Receive) -> ASGIApp:
        connection = HTTPConnection(scope)
        is_form = connection.headers.get("content-type", "").startswith("application/x-www-form-urlencoded")
        if scope.get("method") == "POST" and is_form:
            return await self._check(Request(scope, receive))
        if _same(connection.cookies.get(self._cookie, ""), self._token):
            return self._app
        if scope["type"] == "websocket":
            return WebSocketClose()
        return HTMLResponse(_FORM.render(), 200 if scope["path"] == "/" else 401, _FORM_HEADERS)  # monitors ask for /

    async def _check(self, request: Request) -> Response:
        typed = await _typed(request)
        async with self._one_at_a_time:  # so that many guesses at once are no faster than one a second
            if not _same(typed, self._password):
                await asyncio.sleep(1)
                return HTMLResponse(_FORM.render(is_wrong=True), 401, _FORM_HEADERS)
        page, query = quote(request.scope["path"].rpartition("/")[2]), request.scope["query_string"].decode("latin-1")
        response = RedirectResponse(f"./{page}?{query}" if query else f"./{page}", 303)
        is_tls = request.headers.get("x-forwarded-proto", request.scope["scheme"]) == "https"
        response.set_cookie(self._cookie, self._token, secure=is_tls, httponly=True, samesite="lax")
        return response


def _key_of(folder: Path) -> bytes:
    """Kept, so that a wall stays let in over a restart. A new password, or a new key, shuts every browser out."""
    file, key = folder / "service" / "dashboard.key", secrets.token_bytes(_KEY_BYTES)
    with suppress(OSError):
        if len(kept := file.read_bytes()) == _KEY_BYTES:
            return kept
    with suppress(OSError):  # in a folder that cannot be written, it lasts until the restart
        file.parent.mkdir(exist_ok=True)
        file.touch(0o600)
        file.write_bytes(key)
    return key


async def _typed(request: Request) -> str:
    body = b""
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LONGEST_FORM:
                return ""
    except ClientDisconnect:
        return ""
    return parse_qs(body.decode(errors="replace")).get("password", [""])[0]


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode(errors="surrogateescape"))
