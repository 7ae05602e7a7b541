"""The viewer: a server, for this machine alone, of the page and of one strategy's positions.

Every user of a machine can connect to it, so the address begins with a secret. That is in the path
and not in a cookie, which a browser would also send to other users' servers on other ports.
"""

import contextlib
import errno
import hmac
import math
import os
import secrets
import socket
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import platformdirs
import uvicorn
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from egt.boards.folder import Boards
from egt.boards.page import boards_data
from egt.model.strategy import Strategy
from egt.report.report import page_data, page_text
from egt.support.errors import EgtError, UnknownInfosetError
from egt.support.wording import page_json

HOST = "127.0.0.1"
USUAL_PORT = 8350  # the same from run to run, so that bookmarks work
# Another site may not frame the page or load an answer. Nothing is cached, since the next strategy
# may be served at the same address.
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}
_KEY_BYTES = 32
_WRONG_ADDRESS = (
    "This is not the address of the solution that egt view is serving, which may have changed. "
    "Open the address that it printed."
)


def _secret_of(file: str | None) -> str:
    """The secret in a file's address. It is the same in every run, so that bookmarks work."""
    if file:
        with contextlib.suppress(OSError):  # with nowhere to keep a key, it lasts for this run
            signed = hmac.new(_user_key(), os.fsencode(os.path.realpath(file)), "sha256")
            return signed.hexdigest()[:32]
    return secrets.token_hex(16)


def _user_key() -> bytes:
    """Random bytes that only this user can read. If two first runs append, both read the first."""
    path = platformdirs.user_state_path("egt", ensure_exists=True) / "viewer-key"
    path.touch(0o600)
    with open(path, "ab+") as file:
        if file.tell() < _KEY_BYTES:
            file.write(secrets.token_bytes(_KEY_BYTES))
        file.seek(0)
        return file.read(_KEY_BYTES)


def application(solved: Strategy | Boards, secret: str) -> Starlette:
    """For a folder, a request that names a `board` is about that one's strategy."""
    run = secrets.token_hex(8)  # tells this server's page from one that an earlier server sent
    data = boards_data(solved, math.inf) if isinstance(solved, Boards) else page_data(solved)

    def strategy(request: Request) -> Strategy:
        if isinstance(solved, Boards):
            return solved.strategy(request.query_params.get("board"))
        return solved

    def refusal(request: Request) -> Response | None:
        if not hmac.compare_digest(request.path_params.get("secret", "").encode(), secret.encode()):
            return PlainTextResponse(_WRONG_ADDRESS, 403, _HEADERS)
        if request.headers.get("Egt-Run", run) != run:
            return PlainTextResponse("The solution may have changed. Reloading...", 409, _HEADERS)
        return None

    def page(request: Request) -> Response:
        if refused := refusal(request):
            return refused
        shown = page_data(strategy(request)) if "board" in request.query_params else data
        return HTMLResponse(page_text(shown | {"run": run}), headers=_HEADERS)

    def answer(request: Request) -> Response:
        if refused := refusal(request):
            return refused
        found = strategy(request).study.answer(request.path_params["topic"], request.query_params)
        return Response(page_json(found), headers=_HEADERS, media_type="application/json")

    def explain(request: Request, error: Exception) -> Response:
        status = 404 if isinstance(error, UnknownInfosetError) else 422
        return PlainTextResponse(str(error).encode(errors="replace"), status, _HEADERS)

    # A site that points its own name at this machine still sends that name as the host.
    hosts = Middleware(TrustedHostMiddleware, allowed_hosts=[HOST, "localhost"], www_redirect=False)
    routes = [
        Route("/", page),
        Route("/{secret}/", page),
        Route("/{secret}/answer/{topic}", answer),
    ]
    return Starlette(routes=routes, middleware=[hosts], exception_handlers={EgtError: explain})


def _listen(port: int | None) -> socket.socket:
    """Open the port: by default the usual one, or any if that is taken."""
    try:
        return socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as cause:
        if port is None:
            return _listen(0)
        in_use = cause.errno == errno.EADDRINUSE
        why = "is already in use" if in_use else f"cannot be used: {os.strerror(cause.errno or 0)}"
        raise EgtError(f"port {port} {why}; give another with --port, or leave that out") from None


class Viewer:
    """It serves from when it is made. Its threads never hold up the process's exit."""

    def __init__(self, strategy: Strategy | Boards, port: int | None = None) -> None:
        secret = _secret_of(strategy.file)
        served = application(strategy, secret)
        config = uvicorn.Config(served, log_level="error", lifespan="off", ws="none")
        self._server, listener = uvicorn.Server(config), _listen(port)
        # asyncio would set this only on a socket of its own making. Without it answers wait 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.url = f"http://{HOST}:{listener.getsockname()[1]}/{secret}/"
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()

    @contextlib.contextmanager
    def private_link(self) -> Iterator[str]:
        """Yield the URL of a file that leads to the page, and that only this user can read.

        A browser is started with this, since every user can list a process's arguments.
        """
        with tempfile.NamedTemporaryFile("w", prefix="egt-", suffix=".html") as file:
            file.write(f'<!doctype html><meta http-equiv="refresh" content="0; url={self.url}">')
            file.flush()
            yield Path(file.name).as_uri()

    def wait(self) -> None:
        self._thread.join()

    def stop(self) -> None:
        self._server.should_exit = True
        self.wait()
